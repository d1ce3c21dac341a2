"""nerka's colours beside DFO's for the Fraser, and the Pacific Salmon Foundation's for the north coast."""

import tempfile

import pandas as pd
from measure import real_data

from nerka.analyses.base import Stage
from nerka.biology.status import ZONES
from nerka.pipeline.execution import execute

LAST_BROODS = {2010: 2004, 2015: 2010}  # by the last year of DFO's counts
PSF_COLOURS = {"poor": "red", "fair": "amber", "good": "green"}
SHOWN = ["status", "published", "verdict", "spawners", "sgen1", "smsy"]


def assessed(config: dict) -> pd.DataFrame:
    """m5's answer, under the default rule and the mean of ten years."""
    config = config | {"fit": {"models": ["m5"]}, "variants": {"ten years": {"status": {"latest": 10}}}}
    with tempfile.TemporaryDirectory() as folder:
        run = execute([config], {Stage.FIT, Stage.ASSESS}, {"out": folder, "jobs": 1})
        return run.table("variants_assessment")


def verdict(row: pd.Series) -> str:
    """A blended status, such as RedAmber, agrees with either of its colours."""
    accepted = [rank for rank, zone in enumerate(ZONES) if zone in row["published"].lower()]
    rank = ZONES.index(row["status"])
    return "kinder" if rank > max(accepted) else "harsher" if rank < min(accepted) else "agrees"


def compared(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows["status"].isin(ZONES) & (rows["published"] != "UD")]
    return rows.assign(verdict=rows.apply(verdict, axis=1))


def fraser(broods: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Each stock's female share is the median of its years'."""
    shares = (broods["spawners"] / broods["total_spawners"]).groupby(broods["population"]).median()
    capacity = {"brood_counts": "effective_females", "effective_female_share": shares.to_dict()}
    answers = []
    for last_year, last_brood in LAST_BROODS.items():
        known = broods.loc[
            broods["brood_year"] <= last_year, ["population", "brood_year", "spawners", "recruits"]
        ]
        known = known.assign(recruits=known["recruits"].where(known["brood_year"] <= last_brood))
        answers.append(assessed({"data": {"brood": known}, "capacity": capacity}).assign(year=last_year))
    names = {"stock": "population", "last_year": "year", "dfo_integrated_status": "published"}
    return compared(pd.concat(answers).merge(published.rename(columns=names)))


def north_coast(published: pd.DataFrame) -> pd.DataFrame:
    data = real_data("north-coast")
    answers = assessed({"data": data | {"escapement": data["brood"].with_name("escapement.csv")}})
    return compared(answers.merge(published.assign(published=published["psf_sr_status"].map(PSF_COLOURS))))


def show(title: str, rows: pd.DataFrame, theirs: list[str]) -> None:
    default = rows[rows["variant"] == "base"]
    misses = default[default["verdict"] != "agrees"].set_index("population")
    print(title, pd.crosstab(rows["variant"], rows["verdict"]), sep="\n")
    print(pd.crosstab(default["status"], default["published"]))
    print(misses[[*SHOWN, *theirs, "last_count_year", "n_years"]].round().to_string(), end="\n\n")


def main() -> None:
    broods = real_data("fraser")["brood"]
    published = broods.parents[1] / "published-status"
    rows = fraser(pd.read_csv(broods), pd.read_csv(published / "fraser.csv"))
    show(
        "Fraser: nerka in effective females",
        rows,
        ["dfo_abundance_status", "dfo_abundance", "dfo_lower", "dfo_upper"],
    )
    rows = north_coast(pd.read_csv(published / "north-coast.csv"))
    show("North coast", rows, ["psf_spawners", "psf_sgen", "psf_upper", "psf_last_year"])


if __name__ == "__main__":
    main()
