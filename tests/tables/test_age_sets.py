"""However its age-like columns change, a table gives the same broods, or a stop that names the column."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nerka.common.errors import InputError
from nerka.config.brood import BroodConfig
from nerka.config.data import TableSource
from nerka.inputs.broods.assemble import from_runs
from nerka.tables import read_brood, read_runs

rng = np.random.default_rng(17)
YEARS = np.arange(1990, 2002)
SPAWNERS = rng.integers(1000, 9000, len(YEARS))
FISH = {age: rng.integers(low, 3 * low, len(YEARS)) for age, low in {4: 1500, 5: 1000, 6: 300}.items()}
TOTAL = sum(FISH.values())
STYLES = [
    "Age {total}",
    "{total}",
    "rec_{total}",
    "1.{sea}",
    "Ret1.{sea}",
    "{total}_2",
    "recruits_age{total}2",
]
RENAMES = [
    *STYLES,
    *("Age {total}+", "{total} plus", ">={total}", ">{total}", "{total}yo", "{total}-yr fish", "R{total}"),
    *("1.{sea} or 2.{less}", "1.{sea} & 3.9", "Age {total}-9", "age.{total} (est)", "Ocean age {sea}"),
    *("Older", "Jacks", "Other", "Unknown age", "Age{total}?", "1.{sea}*", "X{total}", "n_{total}"),
]
ADDITIONS = {
    "shares": {f"p{age}": fish / TOTAL for age, fish in FISH.items()},
    "percentages": {f"Age {age} %": (100 * fish / TOTAL).round() for age, fish in FISH.items()},
    "copies": {f"run_{age}": fish for age, fish in FISH.items()},
    "another set": {f"Ret 2.{age - 3}": fish[::-1] for age, fish in FISH.items()},
    "estimates": {f"return_{i}": TOTAL + 50 * i for i in (1, 2, 3)},
    "smolts": {"smolts_age1": 40 * TOTAL, "smolts_age2": 3 * TOTAL},
    "mean": {"mean age": sum(age * fish for age, fish in FISH.items()) / TOTAL},
    "errors": {"Age 4 CV": np.full(len(YEARS), 0.2), "age_sample_size": np.full(len(YEARS), 90)},
    "statistic": {"R2": np.linspace(0.2, 0.9, len(YEARS))},
    "empty": {"Age 8": np.zeros(len(YEARS))},
}


def header(style, age):
    return style.format(total=age, sea=age - 2, less=age - 3)


def recruits(kind, columns):
    if kind == "brood":
        frame = pd.DataFrame({"brood_year": YEARS, "spawners": SPAWNERS} | columns)
        return read_brood(TableSource(frame=frame)).frame["recruits"].to_numpy()
    frame = pd.DataFrame({"year": YEARS, "spawners": SPAWNERS, "catch": 700} | columns)
    return from_runs(read_runs(TableSource(frame=frame)), pd.DataFrame(), BroodConfig()).frame["recruits"]


def expected(kind):
    if kind == "brood":
        return TOTAL
    return [sum((SPAWNERS[i + a] + 700) * FISH[a][i + a] / TOTAL[i + a] for a in FISH) for i in range(6)]


@pytest.mark.parametrize("kind", ["brood", "runs"])
@settings(max_examples=100)
@given(
    st.sampled_from(STYLES),
    st.dictionaries(st.sampled_from(list(FISH)), st.sampled_from(RENAMES), max_size=1),
    st.lists(st.sampled_from(list(ADDITIONS)), max_size=2),
    st.randoms(use_true_random=False),
)
def test_never_other_numbers(kind, style, renames, additions, random):
    columns = {header(renames.get(age, style), age): fish for age, fish in FISH.items()}
    changed = [header(new, age) for age, new in renames.items()]
    for name in additions:
        columns |= ADDITIONS[name]
        changed += ADDITIONS[name]
    order = random.sample(list(columns), len(columns))
    try:
        found = recruits(kind, {name: columns[name] for name in order})
    except InputError as error:
        assert renames or {"another set", "statistic"} & set(additions), error
        assert any(f"'{name}'" in str(error) for name in changed), error
    else:
        np.testing.assert_allclose(found, expected(kind), rtol=0.01 if "percentages" in additions else 1e-9)
