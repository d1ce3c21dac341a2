"""Join hand-written Stan parts into one program.

A part is a file with opening comments and any of Stan's blocks. Blocks of the same name are joined in the
order of the parts. A part may also have a block named `working`. All of those go into one scope at the end of
the transformed parameters, so that their vectors, which have a value for each brood, are not saved.
"""

import functools
import re
import textwrap
from collections.abc import Collection, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from nerka.biology.curves import Curve
from nerka.common.arrays import Floats
from nerka.common.bundled import bundled
from nerka.engines.base import Program

_BLOCK = re.compile(r"^([a-z ]+) \{\n(.*?)^\}\n", re.MULTILINE | re.DOTALL)
_BLOCKS = (
    "functions",
    "data",
    "transformed data",
    "parameters",
    "transformed parameters",
    "model",
    "generated quantities",
)
_CURVE = """  // What the {name} curve takes off ln(recruits / spawners), where crowding is beta * spawners.
  vector density_dependence(vector crowding) {{
    return {expression};
  }}
"""


@functools.cache
def _read(part: str) -> tuple[str, dict[str, str]]:
    text = (bundled("stan") / f"{part}.stan").read_text(encoding="ascii")
    return _BLOCK.sub("", text), dict(_BLOCK.findall(text))


def comments(parts: Iterable[str]) -> str:
    """The parts' opening comments, as paragraphs."""
    return "".join(f"//\n{comment}" for part in parts if (comment := _read(part)[0]))


def join(name: str, header: str, parts: Collection[str], curve: Curve, omit: str = "") -> Program:
    """The program of these files of stan/, without the block named `omit`."""
    bodies = {
        block: [_read(part)[1][block] for part in parts if block in _read(part)[1]]
        for block in (*_BLOCKS, "working")
    }
    includes = dict.fromkeys("".join(bodies["functions"]).splitlines(keepends=True))
    bodies["functions"] = [*includes, _CURVE.format(name=curve.name, expression=curve.stan)]
    if working := textwrap.indent("\n".join(bodies["working"]), "  "):
        bodies["transformed parameters"].append(f"  {{\n{working}  }}\n")
    blocks = [
        f"{block} {{\n" + "\n".join(bodies[block]) + "}\n"
        for block in _BLOCKS
        if bodies[block] and block != omit
    ]
    return Program.of(name, header + "".join(blocks), bundled("stan"))


def parameters_among(code: Program, names: Iterable[str]) -> list[str]:
    """Those of the names that the program samples, in its order."""
    block = re.sub("//.*", "", dict(_BLOCK.findall(code.source))["parameters"])
    known = set(names)
    return [name for name in re.findall(r"\w+", block) if name in known]


def metric(code: Program, variances: Mapping[str, ArrayLike]) -> Floats:
    """The sampler's inverse metric, from the variances of at least all the program's parameters."""
    return np.concatenate([np.ravel(variances[name]) for name in parameters_among(code, variances)])
