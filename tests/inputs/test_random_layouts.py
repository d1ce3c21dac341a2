"""Known broods and runs, written in random layouts and header styles, are never read as other numbers."""

import csv
import os
import random

import numpy as np
import pandas as pd
import pytest
from advised import load_following_advice, readings, with_advice

from nerka.common.errors import InputError
from nerka.inputs.roles import assign_roles

SEEDS = range(int(os.environ.get("NERKA_LAYOUT_SEEDS", 60)))
YEARS = np.arange(1991, 2011)
NAMES = ["Heron", "Otter Creek", "Marten"]
HEADERS = {
    "population": ["stock", "CU name", "River"],
    "brood_year": ["Brood year", "BY", "year", "yr", "Class"],
    "year": ["Return year", "year", "yr", "Season"],
    "spawners": ["Spawners", "Esc", "S", "spwn", "weir_count", "Parents", "Stock size"],
    "recruits": ["Recruits", "Rec", "R", "Total return", "Progeny", "Adults produced"],
    "catch": ["Catch", "harvest", "hvst", "Landings"],
    "run": ["Run", "Return", "Rec", "N", "rtrn"],
    "rate": ["ER", "harvest rate", "U"],
}
FISH_AT_AGE = ["R{age}", "Age {age}", "rec_{age}", "1.{sea}", "recruits_{age}_2"]
SHARE_AT_AGE = ["p{age}", "age{age}", "A{age}", "1.{sea}"]


def known_population(numbers):
    """Spawners, catch and the share at age 4 by year, and the recruits that follow from them."""
    spawners = np.round(numbers.lognormal(8, 0.6, len(YEARS)), -1)
    catch = np.round(spawners * numbers.uniform(0.2, 2, len(YEARS)), -1)
    young = np.round(numbers.uniform(0.15, 0.85, len(YEARS)), 2)
    run = spawners + catch
    frame = pd.DataFrame({"year": YEARS, "spawners": spawners, "catch": catch, "run": run, "young": young})
    frame["at_4"] = (frame["run"] * young).shift(-4).round(1)
    frame["at_5"] = (frame["run"] * (1 - young)).shift(-5).round(1)
    return frame.assign(recruits=frame["at_4"] + frame["at_5"])


def at_ages(style, young, old):
    return {style.format(age=4, sea=2): young, style.format(age=5, sea=3): old}


def brood_columns(known, header, choose):
    known = known.dropna()
    recruits = known["recruits"]
    name = header["recruits"]
    by_age = at_ages(choose(FISH_AT_AGE), known["at_4"], known["at_5"])
    quantiles = {f"{name}_5": 0.7 * recruits, f"{name}_50": recruits, f"{name}_95": 1.4 * recruits}
    females = (known["spawners"] * (0.4 + known["young"] / 5)).round()
    others = [
        {},
        {"Females": females, "Males": known["spawners"] - females},
        {"Female spawners": females},
        {"R/S": recruits / known["spawners"], "Yield": recruits - known["spawners"]},
        {"Harvest": known["catch"], "Total run": known["run"]},
    ]
    counts = {header["brood_year"]: known["year"], header["spawners"]: known["spawners"]}
    return counts | choose([{name: recruits}, by_age, by_age | {name: recruits}, quantiles]) | choose(others)


def run_columns(known, header, choose):
    young, run = known["young"], known["run"]
    catch = {header["catch"]: known["catch"]}
    harvest = [
        catch,
        {header["run"]: run},
        {header["rate"]: known["catch"] / run},
        catch | {header["run"]: run},
    ]
    whole = choose([1, 100, 300, run])
    ages = at_ages(choose(SHARE_AT_AGE), (young * whole).round(2), ((1 - young) * whole).round(2))
    return {header["year"]: known["year"], header["spawners"]: known["spawners"]} | choose(harvest) | ages


def rows_of(frame):
    return [list(frame), *frame.to_numpy(dtype=object).tolist()]


def laid_out(tables, layout, header):
    """The rows of each file."""
    whole = pd.concat(tables, names=[header["population"]]).reset_index(level=0)
    keys = list(whole)[:2]
    if layout == "variable and value":
        return [rows_of(whole.melt(keys))]
    if layout == "stacked":
        return [[row for name, table in tables.items() for row in [[name], *rows_of(table), []]]]
    if layout == "side by side":
        blocks = [[[name] + [""] * (table.shape[1] - 1), *rows_of(table)] for name, table in tables.items()]
        return [[[cell for row in rows for cell in [*row, ""]] for rows in zip(*blocks, strict=True)]]
    if layout == "three files":
        columns = list(whole)
        return [rows_of(whole[keys + part]) for part in (columns[2:3], columns[3:-2], columns[-2:])]
    return [rows_of(whole)]


def is_truth(dataset, truth):
    brood = dataset.brood
    return list(brood["population"]) == list(truth["population"]) and np.allclose(
        brood[["brood_year", "spawners", "recruits"]], truth[["year", "spawners", "recruits"]], rtol=1e-3
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_truth_or_a_question_with_the_truth_among_its_choices(tmp_path, seed):
    numbers = np.random.default_rng(seed)
    known = {name: known_population(numbers) for name in sorted(NAMES)}
    truth = pd.concat(known, names=["population"]).reset_index(level=0).dropna()
    choose = random.Random(seed).choice
    header = {column: choose(styles) for column, styles in HEADERS.items()}
    columns = choose([brood_columns, run_columns])
    layouts = ["plain", "plain", "variable and value", "stacked", "side by side"]
    layout = choose([*layouts, "three files"] if columns is run_columns else layouts)
    tables = {
        name: pd.DataFrame(columns(x, header, random.Random(-seed).choice)) for name, x in known.items()
    }
    paths = []
    for number, rows in enumerate(laid_out(tables, layout, header)):
        paths.append(tmp_path / f"table{number}.csv")
        with paths[-1].open("w", newline="") as file:
            csv.writer(file).writerows(rows)

    case = f"{layout}: {list(tables['Heron'])}"
    try:
        config = {"data": assign_roles(paths)}
    except InputError as error:
        pytest.fail(f"{case}: {error}")
    try:
        dataset = load_following_advice(config)
    except InputError as error:
        offered = readings(config, error)
        case += f": {error}"
    else:
        overlooked = [note for note in dataset.outputs.notes if note.code == "recruits_overlooked"]
        offered = [with_advice(config, note) for note in overlooked] or [dataset]
        case += f": read as {[(key, table.headers) for key, table in dataset.tables.items()]}"
    assert any(is_truth(dataset, truth) for dataset in offered), case
