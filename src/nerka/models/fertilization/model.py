"""The fertilization models of Maxwell (2000): y = log_alpha - (beta + d·F)·S + c·F + e·I."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from nerka.biology import economics
from nerka.common.arrays import Floats, Mask
from nerka.common.errors import InputError, count, listing
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.engines.base import StanData
from nerka.inputs.dataset import Dataset
from nerka.models.base import Description, Problem
from nerka.models.capabilities import Bound, Effect
from nerka.models.fertilization import inputs, notes
from nerka.models.fertilization.regression import Interval, Regression, terms
from nerka.models.parameters import IndependentBroods, height
from nerka.posterior.draws import by_population, flat

COEFFICIENTS = ("log_alpha", "beta", "c", "d", "e")
CITATION = (
    "Maxwell, M.R. 2000. A Bayesian benefit-cost analysis of an experimental fertilization project for "
    "sockeye salmon (Oncorhynchus nerka) in Chilko Lake, British Columbia. Master of Resource Management "
    "project 256, Simon Fraser University."
)

_STANDARD_ERRORS = 6.0
_LONE_BROOD_C = [-5.0, 5.0]  # a 150-fold loss or gain; c has no units
_ANY_SIGMA = (1e-30, 1e30)
_FEWEST_FOR_A_SLOPE = 3  # two points fit a line exactly, and leave-one-out must still have two


def additional_recruits(rows: pd.DataFrame, theta: Mapping[str, Floats]) -> Floats:
    """By treated brood, on the last axis, from coefficients whose last axis has length 1."""
    treated = rows[rows["treated"] == 1]
    parts = {name: theta.get(name, 0.0) * term for name, term in terms(treated).items()}
    return economics.additional_recruits(
        np.asarray(treated["spawners"], dtype=float),
        parts["log_alpha"] + parts["beta"] + parts["e"],
        parts["c"] + parts["d"],
    )


@dataclass
class Fertilization(IndependentBroods):
    """One treated population. `coefficients` is in the order of the Stan program's own."""

    name: str
    title: str
    coefficients: tuple[str, ...]
    independent: bool = True

    def suits(self, dataset: Dataset, config: Config) -> bool:
        return config.treatment is not None

    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        rows = inputs.treated_rows(dataset, config)
        if "e" in self.coefficients:
            rows = inputs.with_index(rows, dataset, config)
        self._require_contrast(rows, inputs.source(dataset))
        if config.economics:
            rows = inputs.with_age_shares(rows, dataset, config.economics)
        asked = config.priors.bounds
        given = {name: list(pair) for name in (*self.coefficients, "sigma") if (pair := getattr(asked, name))}
        if rows["treated"].sum() == 1 and asked.standard_errors is None:
            given.setdefault("c", _LONE_BROOD_C)  # without that brood, c has no standard error
        priors = {"bounds": given, "standard_errors": asked.standard_errors}
        return Problem(self.name, rows, dataset.populations.loc[dataset.fitted, []], priors)

    def _require_contrast(self, rows: pd.DataFrame, label: str) -> None:
        where = f"{rows['population'].iloc[0]} in {label}"
        if "d" in self.coefficients:
            for flag, kind in ((1, "treated"), (0, "untreated")):
                spawners = rows.loc[rows["treated"] == flag, "spawners"]
                if (levels := spawners.nunique()) < _FEWEST_FOR_A_SLOPE:
                    alike = f", at {count(levels, 'spawner count')}" if levels < len(spawners) else ""
                    raise InputError(
                        f"{where} has {count(len(spawners), f'{kind} brood')}{alike}: too few to estimate "
                        f"d, the change in slope. {self.name} needs {_FEWEST_FOR_A_SLOPE} {kind} broods "
                        "with different spawners. Fit di or difi, which have no d."
                    )
        if (rows["treated"] == 0).sum() < 2:
            raise InputError(f"{where} has 1 untreated brood. Give 2 or more to compare with.")
        if len(rows) < (fewest := len(self.coefficients) + 3):
            raise InputError(
                f"{where} has {count(len(rows), 'brood')}, and {self.name} needs {fewest}. "
                "Add broods, or fit a model with fewer terms."
            )
        regression = Regression.of(rows, self.coefficients)
        if lost := [
            name for name, left in zip(self.coefficients, regression.contrast, strict=True) if not left
        ]:
            cause = (
                "treatment.index is constant or follows another term"
                if "e" in lost
                else "spawners are constant"
            )
            raise InputError(
                f"{self.name}: for {where}, {cause}, so {listing(lost)} cannot be estimated. "
                "It must vary among the treated broods or among the untreated ones."
            )
        if regression.exact:
            raise InputError(
                f"{self.name}: the broods of {where} lie exactly on a Ricker curve, so sigma cannot be "
                "estimated. Give observed recruits, not fitted ones."
            )

    def _bounds(self, problem: Problem, regression: Regression) -> tuple[Floats, Floats]:
        given, width = problem.priors["bounds"], problem.priors["standard_errors"]
        lo, hi = regression.bounds(given, width or _STANDARD_ERRORS, narrow=width is not None)
        missing = [name for name, span in zip(self.coefficients, hi - lo, strict=True) if np.isinf(span)]
        if regression.exact and "sigma" not in given:
            missing.append("sigma")
        if missing:
            raise InputError(
                f"With broods held out for the comparison, the {len(regression.y)} that remain "
                f"({int(regression.x[:, self.coefficients.index('c')].sum())} treated) are too few to set "
                f"the prior of {listing(missing)} by least squares. Give "
                f"{listing(f'priors.bounds.{m}' for m in missing)}, "
                'or hold out fewer, as compare.method = "loo" does.'
            )
        return lo, hi

    def bounds(self, problem: Problem) -> dict[str, Interval]:
        """The prior bounds of the fit to every row. sigma is among them only if it was given some."""
        lo, hi = self._bounds(problem, Regression.of(problem.rows, self.coefficients))
        fitted = dict(zip(self.coefficients, np.column_stack([lo, hi]).tolist(), strict=True))
        bounds = problem.priors["bounds"] | fitted
        return {name: bounds[name] for name in (*COEFFICIENTS, "sigma") if name in bounds}

    def stan_data(self, problem: Problem, train: Mask) -> StanData:
        rows = problem.rows[train]
        regression = Regression.of(rows, self.coefficients)
        lo, hi = self._bounds(problem, regression)
        limits = problem.priors["bounds"].get("sigma", _ANY_SIGMA)
        rough = (
            np.sqrt(np.prod(limits)) if regression.exact else regression.sigma(regression.best_within(lo, hi))
        )
        sigma = float(np.clip(rough, *limits))
        centre, factor = regression.approximate(lo, hi, sigma)
        x = terms(rows)
        columns = {"ones": x["log_alpha"], "spawners": -x["beta"], "treated": x["c"]}
        columns |= {"treated_spawners": -x["d"], "index": x["e"], "y": regression.y}
        rotated = np.linalg.qr(np.vstack([np.column_stack([*columns.values()]), np.zeros((6, 6))])).R
        return {
            "N": len(rows),
            **dict(zip(columns, np.ascontiguousarray(rotated.T), strict=True)),
            "bounds": np.column_stack([lo, hi]),
            "sigma_bounds": np.array(limits, dtype=float),
            "centre_guide": centre,
            "cholesky_guide": factor,
            "sigma_guide": np.array([np.log(sigma), (2 * max(regression.freedom, 1)) ** -0.5]),
        }

    def label(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
    ) -> xr.Dataset:
        theta = np.clip(values["coefficients"], *data["bounds"].T)  # rounding can step just outside
        named = {name: theta[..., [self.coefficients.index(name)]] for name in self._reported}
        return by_population(problem.populations.index, **named, sigma=values["sigma"][..., None])

    @property
    def _reported(self) -> list[str]:
        return [name for name in COEFFICIENTS if name in self.coefficients]

    def effects(self, problem: Problem, posterior: xr.Dataset) -> list[Effect]:
        return [
            Effect(flat(posterior[name]), problem.rows[column].to_numpy(float), on_slope=name == "d")
            for name, column in {"c": "treated", "d": "treated", "e": "index"}.items()
            if name in self.coefficients
        ]

    def treatment_effects(self, problem: Problem, posterior: xr.Dataset, config: Config) -> xr.Dataset:
        theta = {name: posterior[name].values for name in self.coefficients}
        treated_height = height(posterior, config).reshape(theta["c"].shape) + theta["c"]
        treated = {"log_alpha": theta["log_alpha"] + theta["c"], "beta": theta["beta"] + theta.get("d", 0)}
        treated |= self.curve.benchmarks(treated_height, treated["beta"], config.benchmarks.umsy)
        by_brood = {"additional_recruits": additional_recruits(problem.rows, theta)[:, :, None, :]}
        totals = {"additional_recruits": by_brood["additional_recruits"].sum(axis=-1)}
        if config.economics:
            value = inputs.valuation(problem.rows, config.economics)
            totals |= value.totals(by_brood["additional_recruits"])
            by_brood["additional_harvest"] = by_brood["additional_recruits"] * value.catch
        totals |= {f"{name}_treated": x for name, x in treated.items()}
        dims = ("chain", "draw", "population", "treated_brood")
        return (
            by_population(problem.populations.index, **totals)
            .assign({f"{name}_by_brood": (dims, x) for name, x in by_brood.items()})
            .assign_coords(
                treated_brood=problem.rows.loc[problem.rows["treated"] == 1, "brood_year"].to_numpy()
            )
        )

    def productivity_bound(self, problem: Problem, posterior: xr.Dataset) -> Bound | None:
        floor = problem.priors["bounds"].get("log_alpha", [-1])[0]
        return Bound(0, np.inf, floor) if floor >= 0 else None

    def treatment_notes(self, problem: Problem, dataset: Dataset, config: Config) -> list[Note]:
        return list(notes.understood(problem, dataset, config, indexed="e" in self.coefficients))

    def discounted_costs(self, problem: Problem, config: Config) -> float:
        return inputs.valuation(problem.rows, config.economics).costs if config.economics else np.nan

    def least_squares(self, problem: Problem) -> dict[str, float]:
        regression = Regression.of(problem.rows, self.coefficients)
        best = dict(zip(regression.names, regression.best, strict=True))
        errors = dict(zip(regression.names, regression.standard_errors(regression.best), strict=True))
        row: dict[str, float] = {"n": len(problem.rows)}
        for name in COEFFICIENTS:
            row |= {name: best.get(name, np.nan), f"{name}_se": errors.get(name, np.nan)}
        return row | {
            "sigma": regression.sigma(regression.best),
            "additional_recruits": additional_recruits(problem.rows, best).sum(),
            "aicc": regression.aicc,
        }

    def posterior_warnings(self, problem: Problem, posterior: xr.Dataset) -> list[Note]:
        return list(notes.after_sampling(problem, posterior, self.bounds(problem)))

    def describe(self, problem: Problem) -> Description:
        slope = "(β + d·F)" if "d" in self.coefficients else "β"
        index = " + e·I" if "e" in self.coefficients else ""
        years = listing(problem.rows.loc[problem.rows["treated"] == 1, "brood_year"])
        symbols = {"log_alpha": "ln α", "beta": "β"}
        bounds = self.bounds(problem)
        lo, hi = bounds.pop("sigma", (None, None))
        width = problem.priors["standard_errors"]
        summary = f"{self.title}. F is 1 for the treated broods ({years}) and 0 for the rest."
        if index:
            summary += " I is the index of productivity, and benchmarks describe I = 0."
        if width or set(self.coefficients) - set(problem.priors["bounds"]):
            summary += (
                f" Prior bounds come from the data: the least-squares fit ± {width or _STANDARD_ERRORS:g} "
                f"SE, {'within any' if width else 'for each coefficient with no'} fixed bounds."
            )
        return Description(
            summary,
            [
                f"ln(R/S) ~ Normal(ln α − {slope}·S + c·F{index}, σ)",
                *(
                    f"{symbols.get(name, name)} ~ Uniform({a:.4g}, {b:.4g})"
                    for name, (a, b) in bounds.items()
                ),
                "p(σ) ∝ 1/σ" + (f", from {lo:.4g} to {hi:.4g}" if lo else ""),
            ],
            [CITATION],
        )


_FOUR = (
    Fertilization("di", "Density-independent treatment effect", ("beta", "log_alpha", "c")),
    Fertilization("dd", "Density-dependent treatment effect", ("beta", "log_alpha", "d", "c")),
    Fertilization(
        "difi", "Density-independent treatment effect, with an index", ("beta", "log_alpha", "c", "e")
    ),
    Fertilization(
        "ddfi", "Density-dependent treatment effect, with an index", ("beta", "log_alpha", "d", "c", "e")
    ),
)
FERTILIZATION = {model.name: model for model in _FOUR}
