"""The table of parameters that a department's report prints: each answering model's rows of summary.csv."""

from collections.abc import Callable

import pandas as pd

from nerka.common.numbers import fish, percent, significant
from nerka.results.stored import StoredRun

_Quantities = dict[str, tuple[str, str, Callable[[float], str]]]
_CURVE: _Quantities = {
    "log_alpha": ("ln α", "the logarithm of α", significant),
    "alpha": ("α", "recruits per spawner when spawners are few", significant),
    "beta": ("β", "the strength of density dependence, per spawner", significant),
    "sigma": ("σ", "the standard deviation of a brood's ln(recruits)", significant),
    "rho": ("ρ", "the correlation of successive broods' residuals", significant),
}
_BENCHMARKS: _Quantities = {
    "sgen1": ("Sgen", "the spawners that rebuild to Smsy in one generation with no fishing", fish),
    "smsy": ("Smsy", "the spawners that give maximum sustained yield", fish),
    "smax": ("Smax", "the spawners that give the most recruits", fish),
    "seq": ("Seq", "the spawners at which an unfished population settles", fish),
    "umsy": ("Umsy", "the harvest rate that takes maximum sustained yield", percent),
}
_QUANTITIES = _CURVE | _BENCHMARKS
_ENDS = {"q50": "Median", "q2.5": "2.5%", "q97.5": "97.5%"}


def parameters(run: StoredRun, assessment: pd.DataFrame) -> pd.DataFrame:
    """A row for each population and parameter, at the productivity that its status uses.

    A parameter that the populations share is repeated for each.
    """
    answers = assessment[["population", "model", "productivity"]].dropna(subset="model").astype(object)
    summary = run.summary
    shared = summary[summary["population"].isna()].drop(columns="population")
    rows = pd.concat([answers.merge(summary.dropna(subset="population")), answers.merge(shared)])
    recent = rows["quantity"].str.endswith("_recent")
    rows = pd.concat([rows[recent & (rows["productivity"] == "recent")], rows[~recent]])
    rows["quantity"] = rows["quantity"].str.removesuffix("_recent")
    rows["order"] = rows["quantity"].map({name: position for position, name in enumerate(_QUANTITIES)})
    rows = rows.dropna(subset=["order", "q50"]).drop_duplicates(["population", "quantity"])
    rows = rows.sort_values(["population", "order"], ignore_index=True)
    labels = rows["quantity"].map(lambda name: _QUANTITIES[name][0])
    columns = {"Population": rows["population"], "Model": rows["model"], "Parameter": labels}
    return pd.DataFrame(columns | {header: rows[name] for name, header in _ENDS.items()})


def as_text(table: pd.DataFrame) -> list[tuple[pd.DataFrame, str]]:
    """The curve's parameters and the benchmarks, with a row for each population, and each one's caption."""
    shown = []
    for quantities in (_CURVE, _BENCHMARKS):
        columns = {}
        meanings = []
        for label, meaning, show in quantities.values():
            rows = table[table["Parameter"] == label].set_index("Population")[list(_ENDS.values())].map(show)
            if len(rows):
                columns[label] = rows["Median"] + "\n(" + rows["2.5%"] + " to " + rows["97.5%"] + ")"
                meanings.append(f"{label} is {meaning}")
        if columns:
            caption = f"Medians, with 95% intervals. {'; '.join(meanings)}."
            shown.append((pd.DataFrame(columns).fillna("").rename_axis("Population").reset_index(), caption))
    return shown
