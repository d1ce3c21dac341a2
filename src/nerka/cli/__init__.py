"""The nerka command: parse, call the library, and print."""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import nerka
from nerka.common.errors import InputError, SamplingError

app = typer.Typer(
    help="Turn salmon spawner and recruit counts into management benchmarks.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML config file.")]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder. [default: CONFIG-results]")]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a config key. Repeatable.")
]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="Processors to use. [default: all]")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run refits on this Dask cluster.")]
DataDir = Annotated[Path | None, typer.Option(metavar="DIR", help="Take tables named by URL from here.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with status 3 if a fit did not converge.")]


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"nerka {nerka.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def _config_command(name: str) -> Callable[..., None]:
    def command(
        config: ConfigFile,
        out: Out = None,
        settings: Set = None,
        jobs: Jobs = None,
        scheduler: Scheduler = None,
        data_dir: DataDir = None,
        strict: Strict = False,
    ) -> None:
        from nerka.cli import terminal
        from nerka.config.load import parse_settings

        options: dict[str, Any] = {"out": out, "jobs": jobs, "scheduler": scheduler, "data_dir": data_dir}
        with terminal.progress() as progress:
            result = getattr(nerka, name)(
                config, overrides=parse_settings(settings or []), progress=progress, **options
            )
        if name == "check":
            terminal.show_check(result)
            return
        terminal.show_run(result)
        if strict and not result.converged:
            raise typer.Exit(3)

    return command


for _name, _help in {
    "run": "Do everything that the config asks for, then write the report.",
    "fit": "Fit the models and summarise them.",
    "compare": "Fit what is missing, then score and stack the models.",
    "check": "Read everything and say what was understood. Samples nothing.",
    "brood": "Build the brood table.",
    "capacity": "Estimate lake capacities.",
    "simulate": "Measure the models' bias and coverage on simulated data.",
}.items():
    app.command(_name, help=_help)(_config_command(_name))


@app.command()
def init(
    tables: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Your tables.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The config to write.")] = Path("nerka.toml"),
) -> None:
    """Write a commented config for your tables."""
    path = nerka.init(*tables, out=out)
    typer.echo(f'Wrote {path}. See how it reads your tables with: nerka check "{path}"')


@app.command()
def export(
    run: RunFolder,
    format: Annotated[str, typer.Option(help="csv, xlsx, json, netcdf or draws.")] = "csv",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: RUN/exports]")] = None,
    model: Annotated[list[str] | None, typer.Option(help="Only this model. Repeatable.")] = None,
) -> None:
    """Export a finished run."""
    for path in nerka.export(_opened(run), format, out=out, models=model):
        typer.echo(path)


@app.command()
def report(run: RunFolder) -> None:
    """Rebuild the report of a finished run."""
    typer.echo(nerka.report(_opened(run)))


@app.command()
def examples(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("nerka-examples")) -> None:
    """Copy the demo and the published analyses' configs into a folder."""
    demo = nerka.examples(folder) / "configs" / "demo.toml"
    typer.echo(f'Wrote {folder}. Try: nerka run "{demo}"')


def _opened(path: Path) -> "nerka.Run":
    from nerka.results.run import UNFINISHED

    run = nerka.open_run(path)
    if (path / UNFINISHED).exists():
        typer.echo(
            f"Warning: a later run in {path} has not finished. These are the earlier results.", err=True
        )
    return run


def main() -> None:
    """Run a command. Bad input ends with a message and status 2, never a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a redirected Windows stream has no ≤ or α
    try:
        app(prog_name="nerka")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
    except ChildProcessError as error:
        typer.echo(f"Error: {error}", err=True)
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
