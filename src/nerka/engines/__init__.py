"""The only package that knows a sampler."""

from nerka.common.errors import InputError
from nerka.common.outputs import Note
from nerka.engines.base import Engine


def get_engine(name: str) -> Engine:
    """The engine that `fit.engine` names. Raises InputError when it is not installed."""
    if name == "cmdstan":
        from nerka.engines.cmdstan import CmdStan

        return CmdStan()
    try:
        from nerka.engines.embedded import Embedded
    except (ImportError, OSError) as error:
        raise InputError(
            f"The embedded engine does not load on this machine ({error}). "
            'Install stanli again, or use fit.engine = "cmdstan".'
        ) from None
    return Embedded()


def engine_notes(name: str) -> list[Note]:
    """What to say of an engine before it is used. Raises InputError when it is not installed."""
    if name == "cmdstan":
        from nerka.engines.cmdstan import CmdStan

        return CmdStan().notes()
    get_engine(name)
    return []


def engine_version(name: str) -> str:
    """The name and version of the sampler behind an engine."""
    return get_engine(name).version
