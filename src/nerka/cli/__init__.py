"""The nerka command: parse, call the library, and print."""

import gc
import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import nerka
from nerka.cli.notices import showing_notices
from nerka.common.errors import InputError, SamplingError, shortened

app = typer.Typer(
    help="Turn salmon spawner and recruit counts into management benchmarks.",
    epilog="Example: nerka run broods.xlsx",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]
_TAKES = {
    "run": "out set jobs scheduler data-dir strict",
    "fit": "out set jobs data-dir strict",
    "compare": "out set jobs scheduler data-dir strict",
    "check": "set data-dir",
    "brood": "out set data-dir",
    "capacity": "out set data-dir strict",
    "forecast": "out set jobs data-dir",
    "simulate": "out set jobs scheduler data-dir strict",
}
"""The options that do something for each command. It accepts the others, and its help leaves them out."""


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"nerka {nerka.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    context.with_resource(showing_notices())


def _call(name: str, files: list[Path], settings: list[str], **options: Any) -> Any:
    """Call a command's function. In a terminal, ask any question about a table, and go on with the answer."""
    from nerka.cli import questions
    from nerka.cli.progress import progress

    while True:
        try:
            with progress() as update:  # which shows while the libraries load
                from nerka.config.load import parse_settings

                overrides = parse_settings(settings)
                return getattr(nerka, name)(*files, overrides=overrides, on_progress=update, **options)
        except InputError as error:
            # An answer in the config could not mend what --set lays over it.
            is_overlaid = any(setting.startswith("data.") for setting in settings)
            if not error.question or is_overlaid or not questions.is_interactive():
                raise
            files = [questions.ask(error, files)]


def _add_command(name: str, purpose: str, example: str) -> None:
    def option(flag: str, metavar: str | None, text: str, **more: Any) -> Any:
        return typer.Option(
            f"--{flag}", metavar=metavar, help=text, hidden=flag not in _TAKES[name].split(), **more
        )

    @app.command(name, help=purpose, epilog=f"Example: nerka {name} {example}")
    def command(
        files: Annotated[
            list[Path], typer.Argument(metavar="FILE...", help="Your tables, or one TOML config.")
        ],
        out: Annotated[Path | None, option("out", "DIR", "The run folder. [default: FILE-results]")] = None,
        settings: Annotated[
            list[str] | None, option("set", "KEY=VALUE", "Set a config key. Repeatable.")
        ] = None,
        jobs: Annotated[int | None, option("jobs", "N", "Processors to use. [default: all]", min=1)] = None,
        scheduler: Annotated[
            str | None, option("scheduler", "ADDRESS", "Refit on this Dask cluster.")
        ] = None,
        data_dir: Annotated[
            Path | None, option("data-dir", "DIR", "Take tables named by URL from here.")
        ] = None,
        strict: Annotated[
            bool, option("strict", None, "Exit with status 3 if a fit did not converge.")
        ] = False,
    ) -> None:
        result = _call(
            name, files, settings or [], out=out, jobs=jobs, scheduler=scheduler, data_dir=data_dir
        )
        from nerka.cli import answer, forecast, understood

        if name == "check":
            understood.show(result)
            return
        show = forecast.show if name == "forecast" else answer.show
        show(result)
        if strict and not result.converged:
            raise typer.Exit(3)


_add_command("run", "Give benchmarks and status, with a report and a workbook.", "broods.xlsx")
_add_command(
    "fit", "Fit the models and give their benchmarks, and no more.", "broods.xlsx --set fit.draws=2000"
)
_add_command("compare", "Fit what is missing, then score and stack the models.", "nerka.toml")
_add_command("check", "Read everything and say what was understood. Fits no model.", "broods.xlsx")
_add_command("brood", "Build the brood table.", "runs.csv")
_add_command("capacity", "Estimate lake capacities.", "lakes.csv")
_add_command("forecast", "Forecast next year's run. Needs no sampler.", "returns.csv spawners.csv")
_add_command("simulate", "Measure the models' bias and coverage on simulated data.", "nerka.toml")


@app.command(epilog="Example: nerka init broods.xlsx escapement.csv")
def init(
    tables: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Your tables.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The config to write.")] = Path("nerka.toml"),
) -> None:
    """Write a commented config for your tables."""
    path = nerka.init(*tables, out=out)
    typer.echo(f'Wrote {path}. See how it reads your tables with: nerka check "{path}"')


@app.command(epilog="Example: nerka export broods-results --format xlsx")
def export(
    run: RunFolder,
    format: Annotated[
        str, typer.Option(help="csv, xlsx, json, netcdf, draws, or docx for the brief.")
    ] = "csv",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write in. [default: RUN/exports]")
    ] = None,
    model: Annotated[list[str] | None, typer.Option(help="Only this model. Repeatable.")] = None,
) -> None:
    """Export a finished run."""
    for path in nerka.export(_opened(run), format, out=out, models=model):
        typer.echo(path)


@app.command(epilog="Example: nerka diff results-2024 results-2025")
def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD_RUN", help="The earlier run folder.")],
    new: Annotated[Path, typer.Argument(metavar="NEW_RUN", help="The later run folder.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder to write changes.csv in.")] = None,
) -> None:
    """Say what changed between two runs, and why."""
    from nerka.cli import changes

    runs = _opened(old), _opened(new)
    changes.show(nerka.diff(*runs, out=out), *runs, out)


@app.command(epilog="Example: nerka report broods-results")
def report(run: RunFolder) -> None:
    """Rebuild the report and workbook of a finished run."""
    typer.echo(nerka.report(_opened(run)))


@app.command(epilog="Example: nerka stan m5 > mine.stan")
def stan(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="A ready-made model, or one of the config's.")
    ],
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="Your tables, or one TOML config.")
    ] = None,
) -> None:
    """Print a model's plain Stan program."""
    typer.echo(nerka.stan(model, *(files or [])), nl=False)


@app.command(epilog="Example: nerka examples")
def examples(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("nerka-examples")) -> None:
    """Copy the demo and the published analyses' configs into a folder."""
    demo = nerka.examples(folder) / "configs" / "demo.toml"
    typer.echo(f'Wrote {folder}. Try: nerka run "{demo}"')


def _opened(path: Path) -> "nerka.Run":
    from nerka.results.stored import UNFINISHED

    run = nerka.open_run(path)
    if (path / UNFINISHED).exists():
        typer.echo(
            f"Warning: a later run in {path} has not finished. These are the earlier results.", err=True
        )
    return run


def main() -> None:
    """Run a command. Bad input ends with a message and status 2, never a traceback."""
    gc.set_threshold(50_000)  # the default spends a tenth of a run searching the libraries' objects
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a redirected Windows stream has no ≤ or α
    try:
        app(prog_name="nerka")
    except InputError as error:
        typer.echo("\n".join(shortened(line, 1200) for line in f"Error: {error}".split("\n")), err=True)
        sys.exit(2)
    except ChildProcessError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(1)
    except MemoryError:
        typer.echo(
            "Error: the computer ran out of memory. Finished fits are kept. Close other programs, or run "
            "again with --jobs 1, fewer draws (--set fit.draws=500) or fewer populations ([select]).",
            err=True,
        )
        sys.exit(1)
    except SamplingError as error:
        typer.echo(
            f"Error: {error}\nCheck the data and priors for extreme values with `nerka check`.", err=True
        )
        sys.exit(2)
    except OSError as error:
        typer.echo(
            f"Error: {error.filename2 or error.filename or 'a file'}: {error.strerror or error}. Check the "
            "path and the free space, close the file if it is open in another program, and run again.",
            err=True,
        )
        sys.exit(2)
    finally:
        gc.freeze()  # or the exit would search them again
