"""Export a finished run."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from os.path import lexists
from pathlib import Path

import pandas as pd

from nerka.common.errors import InputError, listing
from nerka.common.files import atomic, write_json
from nerka.results import files
from nerka.results.folder import Folder
from nerka.results.manifest import EXPORTS
from nerka.results.run import Run, groups_of, known_model, open_run
from nerka.results.sheets import Sheet, write_workbook
from nerka.results.stored import BENCHMARKS, require_unchanged
from nerka.results.swap import swap

Writers = Iterator[tuple[str, Callable[[Path], None]]]
Format = Callable[[Run, list[str]], Writers]
"""From a run and the models to export, each file's name and what writes it."""


def _tables(run: Run, models: list[str]) -> dict[str, pd.DataFrame]:
    """The run's tables for these models, led by the benchmarks with one row a population."""
    tables = {name: run.table(name) for name in sorted(run.tables, key=lambda name: name != "summary")}
    for name, table in tables.items():
        if "model" in table:
            tables[name] = table[~table["model"].isin(set(run.posteriors) - set(models))]
    if "summary" not in tables:
        return tables
    keys = ["model", "population", "basis"]
    rows = tables["summary"][tables["summary"]["quantity"].isin(BENCHMARKS)]
    wide = rows.pivot(index=keys, columns="quantity", values=["q50", "q10", "q90"])
    columns = [(q, name) for name in BENCHMARKS for q in ("q50", "q10", "q90")]
    wide = wide.reindex(index=pd.MultiIndex.from_frame(rows[keys].drop_duplicates()), columns=columns)
    wide.columns = [f"{name}_{q}" for q, name in columns]
    return {"benchmarks": wide.reset_index(), **tables}


def _csv(run: Run, models: list[str]) -> Writers:
    for name, table in _tables(run, models).items():
        yield f"{name}.csv", partial(files.write_csv, table)


def _json(run: Run, models: list[str]) -> Writers:
    tables = {name: table.to_dict("records") for name, table in _tables(run, models).items()}
    yield "results.json", partial(write_json, {"manifest": run.manifest, **tables}, indent=None)


def _xlsx(run: Run, models: list[str]) -> Writers:
    yield "results.xlsx", partial(write_workbook, [Sheet(*item) for item in _tables(run, models).items()])


def _netcdf(run: Run, models: list[str]) -> Writers:
    for model in models:
        yield f"{model}.nc", partial(_write_netcdf, run, model)


def _write_netcdf(run: Run, model: str, path: Path) -> None:
    files.write_groups(groups_of(run, model), path)


def _draws(run: Run, models: list[str]) -> Writers:
    for model in models:
        yield f"draws-{model}.csv", partial(_write_draws, run, model)


def _write_draws(run: Run, model: str, path: Path) -> None:
    """One row a draw and population, with the hyperparameters repeated beside them."""
    order, parts = ["population", "chain", "draw"], []
    for basis, group in {"fitted": run.posterior(model), "predicted": run.predictions(model)}.items():
        if group is not None:
            kept = group.drop_dims([dim for dim in group.dims if dim not in order])
            parts.append(kept.to_dataframe(order).reset_index().assign(basis=basis))
    table = pd.concat(parts)
    table.insert(0, "model", model)
    files.write_csv(table, path)


FORMATS: dict[str, Format] = {"csv": _csv, "xlsx": _xlsx, "json": _json, "netcdf": _netcdf, "draws": _draws}


def _writers(path: Path, format: Format, models: list[str] | None) -> dict[str, Callable[[Path], None]]:
    run = open_run(path)
    for model in models or []:
        known_model(run, model)
    require_unchanged(run)
    if writers := dict(format(run, models or run.posteriors)):
        return writers
    raise InputError(
        f"{path} has no fitted model to export. Use --format csv, or `nerka fit`.", file=str(path)
    )


def _write(writers: Mapping[str, Callable[[Path], None]], folder: Path) -> list[Path]:
    """Write each file whole or not at all."""
    for name, write in writers.items():
        with atomic(folder / name) as scratch:
            write(scratch)
    return [folder / name for name in writers]


def export(run: Run, format: Format, out: Path | None, models: list[str] | None) -> list[Path]:
    """Write in the run folder's exports/ or, where nothing is replaced, in `out`."""
    if out is None:
        folder = Folder(run.path)
        with folder.locked():
            paths = _write(_writers(run.path, format, models), folder.draft / EXPORTS)
            places = swap(folder.path)
            return [places[f"{EXPORTS}/{path.name}"] for path in paths]
    return write_new(_writers(run.path, format, models), out)


def write_new(writers: Mapping[str, Callable[[Path], None]], out: Path) -> list[Path]:
    """Write these files in a folder of the user's, unless it has one of them already."""
    if taken := [name for name in writers if lexists(out / name)]:
        raise InputError(
            f"{out} has {listing(taken)} already, and nerka replaces nothing outside a run folder. "
            "Choose another folder with --out, or delete those files.",
            file=str(out),
        )
    return _write(writers, out)
