"""The age composition of each year's run: given, averaged, borrowed or predicted."""

import re

import numpy as np
import pandas as pd

from nerka.common.errors import InputError, count, listing
from nerka.common.outputs import Note, Outputs
from nerka.config.brood import BroodConfig
from nerka.inputs.broods import dirichlet
from nerka.inputs.broods.harvest import population_column, refuse
from nerka.tables.notes import info, warning
from nerka.tables.refusal import find_name
from nerka.tables.schema import Table
from nerka.tables.settings import AmbiguityError

_ROUNDING = 0.03 + 1e-9  # six shares, each rounded to a whole percent


def age_columns(frame: pd.DataFrame) -> dict[str, int]:
    """The total age that each age column holds, youngest first."""
    ages = {name: int(name[4:]) for name in map(str, frame.columns) if re.fullmatch(r"age_\d+", name)}
    return dict(sorted(ages.items(), key=lambda item: item[1]))


def _given_shares(table: Table, run: pd.Series, outputs: Outputs) -> pd.DataFrame:
    """Shares that sum to one. A row that is all blanks or zeros had no sample, and is NaN."""
    cells = table.frame[list(age_columns(table.frame))].astype(float)
    values = cells.fillna(0)
    refuse(
        table, (values < 0).any(axis=1), "an age share is negative. Leave the cell blank if it is unknown."
    )
    total = values.sum(axis=1)
    fractions, percentages, fish = ((total / whole - 1).abs() <= _ROUNDING for whole in (1, 100, run))
    counts = ((values - values.round()).abs() < 1e-9).all(axis=1)
    sampled = total > 0
    is_whole = fractions | percentages
    usual = is_whole.where(sampled).astype(float).groupby(table.frame["population"]).transform("mean") > 0.75
    # Shares that fall short beside a blank cannot be rescaled: the blank is an unknown share, and no zero.
    falls_short = total < np.where(usual & (total > 1), 100, 1)
    incomplete = sampled & cells.isna().any(axis=1) & falls_short & ~is_whole & ~fish
    if incomplete.any():
        places = table.places[incomplete]
        text = f"{listing(places)}: an age share is blank and the rest fall short, so the year has no ages."
        outputs.warn(text, code="age_share_blank", places=list(places))
    bad = ~(is_whole | fish | counts | incomplete)
    refuse(
        table,
        bad,
        f"the age shares sum to {total[bad.idxmax()]:.4g}. They must be fractions that sum to 1, "
        "percentages that sum to 100, or whole numbers of fish sampled. Look for a mistyped share or a "
        "missing age column.",
    )
    sampled &= ~incomplete
    odd = sampled & usual & ~is_whole
    if odd.any():
        outputs.warn(
            f"The ages in {count(int(odd.sum()), 'row')}, first at {table.where(odd.idxmax())}, were read as "
            "numbers of fish, though the population's other rows sum to 1 or 100. Check for a mistyped "
            "share.",
            code="ages_read_as_fish",
            rows=int(odd.sum()),
            place=table.where(odd.idxmax()),
        )
    return values.div(total.where(sampled), axis=0)


def _donors(table: Table, borrow: dict[str, str], sampled: pd.Index) -> dict[str, str]:
    def known(name: str) -> str:
        problem = f"brood.borrow_ages names '{name}', which is not in {table.label}"
        return find_name(name, table.frame["population"].unique(), problem, "brood.borrow_ages")

    donors = {known(borrower): known(donor) for borrower, donor in borrow.items()}
    for borrower, donor in donors.items():
        if donor not in sampled:
            raise InputError(
                f"brood.borrow_ages gives {borrower} the ages of {donor}, which has none of its own in "
                f"{table.label}. Populations with ages: {listing(sampled)}.",
                key="brood.borrow_ages",
            )
    return donors


def _covariates(table: Table, populations: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    columns = {}
    for name in names:
        given = population_column(name, "brood.age_covariates", table, populations)
        columns[name] = pd.to_numeric(given, errors="coerce").astype(float)
        if (words := given.notna() & ~np.isfinite(columns[name])).any():
            row = words.idxmax()
            raise InputError(
                f"brood.age_covariates needs numbers, but '{name}' is '{given[row]}' for "
                f"{table.frame.loc[row, 'population']}. Code a category as a column of 0 and 1.",
                key="brood.age_covariates",
            )
    return pd.DataFrame(columns).groupby(table.frame["population"]).mean()


def _predicted(averages: pd.DataFrame, x: pd.DataFrame, wanted: list[str], outputs: Outputs) -> pd.DataFrame:
    """Regress the sampled populations' average ages on their covariates, and predict the `wanted` ones."""
    covariates, x = listing(x.columns), x.dropna()
    if lacking := [name for name in wanted if name not in x.index]:
        raise InputError(
            f"brood.age_covariates cannot predict the ages of {listing(lacking)} without {covariates}. "
            "Fill in the value, or name a population to borrow from in brood.borrow_ages.",
            key="brood.age_covariates",
        )
    if skipped := list(averages.index.difference(x.index)):
        text = f"The age regression leaves out {listing(skipped)}, for want of {covariates}."
        outputs.warn(text, code="age_regression_skips", populations=skipped)
    shares = averages.drop(skipped)
    shares, known, new = shares.loc[:, shares.sum() > 0], x.loc[shares.index], x.loc[wanted]
    needed = x.shape[1] + 2
    if (
        len(known) < needed
        or np.linalg.matrix_rank(((known - known.mean()) / known.std()).fillna(0)) < x.shape[1]
    ):
        raise InputError(
            f"brood.age_covariates needs at least {needed} populations that have ages and that differ in "
            f"{covariates}, with no covariate a copy of the others; {len(known)} have ages and values. "
            "Use fewer covariates, or brood.borrow_ages.",
            key="brood.age_covariates",
        )
    regression = dirichlet.fit(shares.to_numpy(), known.to_numpy())
    if beyond := list(new.index[((new < known.min()) | (new > known.max())).any(axis=1)]):
        outputs.warn(
            f"Ages are extrapolated for {listing(beyond)}, beyond the sampled populations' range of "
            f"{covariates}.",
            code="ages_extrapolated",
            populations=beyond,
        )
    terms = [
        (age, term, value)
        for age, values in zip(age_columns(shares).values(), regression.coefficients.T, strict=True)
        for term, value in zip(["intercept", *x.columns], values, strict=True)
    ]
    outputs.tables["age_regression"] = pd.DataFrame(
        [*terms, (None, "precision", regression.precision)], columns=["age", "term", "estimate"]
    ).astype({"age": "Int64"})
    predicted = pd.DataFrame(regression.predict(new.to_numpy()), index=new.index, columns=shares.columns)
    return predicted.reindex(columns=averages.columns, fill_value=0.0)


def _notes(names: pd.Series, source: pd.Series, run: pd.Series) -> list[Note]:
    notes = []
    wording = {"average": "averaged", "config": "those of data.runs.ages"}
    for how, rows in names.groupby(source.replace(wording)):
        if how not in ("given", ""):
            text = (
                f"Ages are {how} in {count(len(rows), 'year')} of {listing(rows.unique())}: see returns.csv."
            )
            notes.append(
                info("ages_filled", text, source=how, years=len(rows), populations=list(rows.unique()))
            )
    never = (source == "").groupby(names).transform("all")
    if never.any():
        text = (
            f"There are no ages, and so no broods, for {listing(names[never].unique())}. "
            "Set brood.borrow_ages, brood.age_covariates or data.runs.ages to supply them."
        )
        notes.append(warning("no_ages", text, populations=list(names[never].unique())))
    if (gaps := (source == "") & ~never & run.notna()).any():
        text = (
            f"There are no ages in {count(int(gaps.sum()), 'year')} of {listing(names[gaps].unique())}, so "
            'those runs count towards no brood. Set brood.ages = "mixed" to give them average ages.'
        )
        notes.append(
            warning(
                "years_without_ages",
                text,
                years=int(gaps.sum()),
                populations=list(names[gaps].unique()),
                key="brood",
                settings={"ages": "mixed"},
            )
        )
    return notes


def age_shares(
    table: Table, run: pd.Series, populations: pd.DataFrame, options: BroodConfig
) -> tuple[pd.DataFrame, Outputs]:
    """For each row of a run table, its share at each age and `age_source`. Unknown shares are NaN."""
    outputs = Outputs()
    names, years = table.frame["population"], table.frame["year"]
    given = _given_shares(table, run, outputs) if age_columns(table.frame) else pd.DataFrame()
    if given.dropna().empty:
        others = listing(repr(name) for name in table.frame if name not in (*table.headers, "population"))
        raise AmbiguityError(
            f"{table.label} has no ages{f' among {others}' if others else ''}. "
            "Add the run's share at each total age, in columns such as age_4 "
            "and age_5, or give the average shares. Pink salmon all return at age 2, and most coho at 3; "
            "for other fish, write the river's own shares in place of those below.",
            "data.runs",
            [{"ages": {2: 1}}, {"ages": {3: 1}}, {"ages": {4: 0.5, 5: 0.5}}],
        )
    in_config = table.frame.reindex(columns=["age_source"])["age_source"] == "config"
    stated, given = given.where(in_config, axis=0), given.mask(in_config, axis=0)
    averages = given.groupby(names).mean().dropna()
    donors = names.map(_donors(table, options.borrow_ages, averages.index)).astype(object)
    borrowed = "borrowed from " + donors.fillna("")

    # In order of preference: each fills the rows that are still unknown.
    choices: list[tuple[str | pd.Series, pd.DataFrame]] = []
    if options.ages != "average":
        annual = given.set_axis(pd.MultiIndex.from_arrays([names, years]))
        choices += [
            ("given", given),
            (borrowed, annual.reindex(list(zip(donors.fillna(""), years, strict=True)))),
        ]
    choices.append((borrowed, averages.reindex(donors)))
    if options.ages != "annual":
        choices.append(("average", averages.reindex(names)))
    if options.age_covariates:
        x = _covariates(table, populations, options.age_covariates)
        if wanted := list(names[donors.isna() & ~names.isin(averages.index)].unique()):
            choices.append(("predicted", _predicted(averages, x, wanted, outputs).reindex(names)))
    choices.append(("config", stated))

    shares, source = given * np.nan, pd.Series("", index=names.index, dtype=object)
    for label, values in choices:
        values = values.set_axis(names.index)
        source = source.mask((source == "") & values.notna().all(axis=1), label)
        shares = shares.fillna(values)
    outputs.notes += _notes(names, source, run)
    return shares.assign(age_source=source), outputs
