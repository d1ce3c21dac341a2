"""A model whose Stan program the user wrote. It is given the data of the plain program of its parts."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from nerka.common.arrays import Floats, Mask
from nerka.common.errors import InputError, SamplingError, listing
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.config.data import TableSource
from nerka.engines.base import Program, Settings, StanData
from nerka.engines.embedded import Embedded, syntax_error
from nerka.inputs.dataset import Dataset
from nerka.models import covariate_values
from nerka.models.base import Description, Problem
from nerka.models.m5.broods import brood_problem
from nerka.models.parameters import expected
from nerka.models.parts import ar1, habitat, trend
from nerka.models.parts.composed import Composed
from nerka.models.shared import hierarchy, pooling
from nerka.posterior.draws import flat
from nerka.tables.sources import read_bytes

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_DATA_BLOCK = re.compile(r"(?<!transformed )\bdata\s*\{([^}]*)\}")
_NERKAS_OWN = re.compile(
    r"chain|draw|population|region|observation|shared_sd|(habitat|effect|trend).*|.*_recent"
)


def _code(source: str) -> str:
    """The source with its comments blanked, and its lines where they were."""
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), source)


def _fault(definition: Mapping[str, Any], line: int, text: str) -> InputError:
    place = f"{definition['file']}, line {line}"
    return InputError(f"{place}: {text}", file=definition["file"], place=place, key=definition["key"])


def _line_of(source: str, name: str) -> int:
    """The line that declares a name, or else the first that has it, or else the last."""
    code = _code(source)
    declared = re.search(rf"[\w\]>,][ \t]*(?<!\w){re.escape(name)}\s*[=;,]", code) or re.search(
        rf"\b{re.escape(name)}\b", code
    )
    return code.count("\n", 0, declared.end() - 1 if declared else len(code.rstrip())) + 1


def read_program(path: Path, key: str) -> dict[str, Any]:
    """What a definition holds of the file, so that a worker or a reopened run does not need it."""
    if not path.is_file():
        raise InputError(
            f"{key}: there is no file {path}. Its path is taken from the config's folder.", key=key
        )
    content = read_bytes(TableSource(path=path), key)
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    source = content.decode(encoding, errors="replace").replace("\r\n", "\n")
    scored = bool(re.search(r"\blog_lik\b", _code(source)))
    return {"source": source, "file": path.name, "key": key, "scored": scored}


class UserProgram(Composed):
    """Without log_lik, it is not compared with the other models."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.title = f"the program {self.definition['file']}"
        self.independent = False

    def program(self, problem: Problem | None) -> Program:
        return Program(self.program_name, self.definition["source"])

    def plain_program(self, problem: Problem | None) -> Program:
        return self.program(problem)

    def prepare(self, dataset: Dataset, config: Config) -> Problem:
        """Raise InputError for any fault in the program that one step of the sampler would show."""
        source = self.definition["source"]
        if "#include" in _code(source):
            text = (
                "nerka keeps the program with the results, so it must be one file. Paste the included text "
                "in."
            )
            raise _fault(self.definition, _line_of(source, "include"), text)
        if error := syntax_error(self.program(None)):
            raise _fault(self.definition, *error)
        problem = brood_problem(self, dataset, config)
        # The priors are the program's own, so nothing is said of nerka's.
        problem = replace(problem, notes=tuple(note for note in problem.notes if note.topic != "priors"))
        data = self.stan_data(problem, problem.everything)
        try:
            trial = Embedded().sample(self.program(None), data, Settings(1, 1, 0, 1, max_depth=1))
        except SamplingError as error:
            if config.fit.engine == "embedded":
                raise self._explained(str(error), problem) from None
        else:
            self._check(problem, trial.values)
        return problem

    def _explained(self, error: str, problem: Problem) -> InputError:
        """Why Stan could not start. Most often the data block asks for something that is not given."""
        source, offered = self.definition["source"], self._offered(problem, problem.everything)
        block = _DATA_BLOCK.search(_code(source))
        declarations = re.sub(r"<[^>]*>|\[[^]]*\]", " ", block[1] if block else "")
        for name in re.findall(r"(\w+)\s*[,;]", declarations):
            if name not in offered:
                text = (
                    f"the data block declares '{name}', which nerka does not give. It gives "
                    f"{listing(offered)}. For the data of other parts, set residuals, shared_trend or "
                    f"covariates under [models.{self.name}]."
                )
                return _fault(self.definition, _line_of(source, name), text)
        reason = error.partition(": ")[2]
        named = [word for word in re.findall(r"\w+", reason) if word in offered]
        text = (
            f"Stan could not start the program: {reason.rstrip('.')}. `nerka stan m5` shows the data's types."
        )
        return _fault(self.definition, _line_of(source, named[0] if named else "model"), text)

    def _offered(self, problem: Problem, train: Mask) -> dict[str, Any]:
        """The data of the plain program of its parts."""
        group, years, size = problem.group[train], problem.years[train], len(problem.populations)
        region, _ = hierarchy.regions(problem.populations)
        data = {"N": len(group), "J": size, "population": group + 1, "year": years}
        data |= {name: problem.rows[name].to_numpy(float)[train] for name in ("spawners", "recruits")}
        data |= {"R": region.max() + 1, "region": region + 1} | pooling.prior_data(problem.priors)
        if not self.flat:
            data |= habitat.prior_data(problem, habitat.scale_prior(problem, train))
        if self.residuals == "ar1":
            previous, gap = ar1.previous_broods(group, years, np.ones(size, int))
            data |= {"previous": previous + 1, "gap": gap}
        if self.tracks_productivity:
            data |= {"first_year": problem.years.min(), "Y": np.ptp(problem.years) + 1}
        if self.shared_trend:
            data |= {"Q": len(trend.names_of(problem)), "trend_of": trend.positions(problem) + 1}
        if self.has_covariates:
            covariate = covariate_values.standardised(problem, train)[train]
            data |= {"K": covariate.shape[1], "covariate": covariate}
        return data

    def stan_data(self, problem: Problem, train: Mask) -> StanData:
        """Only what the program names, so that a prior which it does not read is known to be unused."""
        words = {"first_year", *re.findall(r"\w+", _code(self.definition["source"]))}
        return {name: x for name, x in self._offered(problem, train).items() if name in words}

    def _check(self, problem: Problem, values: Mapping[str, Floats]) -> None:
        """Raise InputError unless the program returns each variable that nerka needs, in the right shape."""
        sizes = self._offered(problem, problem.everything)
        needed = dict.fromkeys(("log_alpha", "beta", "sigma"), "J")
        if self.definition["scored"]:
            needed["log_lik"] = "N"
        if self.residuals == "ar1" or "rho" in values:
            needed["rho"] = "J" if np.ndim(values.get("rho", 0)) > 2 else ""
        if self.residuals == "drift" or "drift_sd" in values:
            needed["drift_sd"] = ""
        if self.shared_trend:
            needed |= {"trend": "YQ", "trend_sd": "", "trend_rho": ""}
        if self.has_covariates:
            needed |= {"effect": "KJ", "effect_region": "KR", "effect_sd": "K"}
        for name, dimensions in needed.items():
            shape = tuple(int(sizes[letter]) for letter in dimensions)
            line = _line_of(self.definition["source"], name)
            if name in values and values[name].shape[2:] == shape:
                if np.isnan(values[name]).any():
                    raise _fault(
                        self.definition, line, f"{name} is not a number in places. Give each element a value."
                    )
                continue
            form = ["real", "vector[{}]", "matrix[{}, {}]"][len(shape)].format(*dimensions)
            fault = f"the program does not return {name}"
            if name in values:
                fault = f"{name} has the shape {list(values[name].shape[2:])}, and should have {list(shape)}"
            text = (
                f"{fault}. Declare `{form} {name}` as a parameter, a transformed parameter or a generated "
                "quantity."
            )
            raise _fault(self.definition, line, text)

    def label(
        self, problem: Problem, data: StanData, values: Mapping[str, Floats], rng: np.random.Generator
    ) -> xr.Dataset:
        """The program's other single numbers and vectors by population are kept too, for the summary."""
        self._check(problem, values)
        posterior = self.label_parts(problem, data, values, values["log_alpha"])
        for name, x in values.items():
            by_population = x.shape[2:] in ((), (len(problem.populations),)) and not name.endswith("_region")
            if name == "log_lik":
                posterior[name] = ("chain", "draw", "observation"), x
                posterior = posterior.assign_coords(observation=np.arange(x.shape[2]))
            elif by_population and name not in posterior and not _NERKAS_OWN.fullmatch(name):
                posterior[name] = posterior["beta"].dims[: x.ndim], x
        return posterior

    def posterior_warnings(self, problem: Problem, posterior: xr.Dataset) -> list[Note]:
        """Catch a program that works in other units, or that scores something other than ln(R/S)."""
        middle = posterior.median(["chain", "draw"], keepdims=True)
        miss = problem.y - expected(self, problem, middle, np.arange(len(problem.y)))[0]
        if np.median(np.abs(miss)) > 1 + 2 * problem.y.std():
            code = "curve_misses_broods"
            text = (
                "log_alpha and beta give a curve far from the broods, so its benchmarks are wrong. beta "
                "must be for single spawners."
            )
        elif "log_lik" in middle and abs(middle["log_lik"].median() + np.log(3 * miss.std())) > 2:
            code = "log_lik_on_another_scale"
            text = (
                "log_lik does not look like the log density of ln(recruits / spawners), so its score and "
                "weight are wrong."
            )
        else:
            return []
        text = f"In {self.definition['file']}, {text}"
        return [Note("warning", "data", text, self.name, code=code, fields={"file": self.definition["file"]})]

    def describe(self, problem: Problem) -> Description:
        summary = (
            f"The Stan program {self.definition['file']}, which sets its own likelihood and priors. "
            f"Benchmarks take its log_alpha and beta to be those of a {self.curve.name} curve. Checks of "
            "fit and projections take its residuals to be normal, with its sigma."
        )
        return Description(summary, [f"ln(R/S) is centred on ln α − {self.curve.crowding}"], [])


class ScoredUserProgram(UserProgram):
    """It returns log_lik."""

    def log_likelihood(self, posterior: xr.Dataset) -> Floats:
        """As (sample, row)."""
        return flat(posterior["log_lik"])
