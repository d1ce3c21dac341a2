"""Put a question about a table to the person at the terminal."""

import sys
from collections.abc import Sequence
from pathlib import Path

import typer

from nerka.common.errors import InputError, shortened


def is_interactive() -> bool:
    """Whether somebody can see a question and type its answer."""
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))


def ask(error: InputError, files: Sequence[Path]) -> Path:
    """Ask the error's question, and return the config that holds the answer. With none, raise the error."""
    from nerka.pipeline.answers import save_answer
    from nerka.tables.settings import line_of

    question = error.question
    assert question
    typer.echo(shortened(question.text, 1200))
    for number, choice in enumerate(question.choices, 1):
        settings = line_of(choice.settings).replace("\n", ", ")
        typer.echo(f"  {number}. [{choice.key}] {settings}\n     gives {choice.gives}")
    answer = typer.prompt("Type the number of the right reading, or Enter to stop", "", show_default=False)
    choices = {str(number): choice for number, choice in enumerate(question.choices, 1)}
    if answer.strip() not in choices:
        raise error
    path = save_answer(files, question, choices[answer.strip()])
    typer.echo(f'Saved the answer in "{path}". Give nerka that file next time.')
    return path
