"""The only package that knows a sampler."""

from nerka.engines.base import Engine


def get_engine(name: str) -> Engine:
    """The engine that `fit.engine` names. Raises InputError when it is not installed."""
    if name == "cmdstan":
        from nerka.engines.cmdstan import CmdStan

        return CmdStan()
    from nerka.engines.embedded import Embedded

    return Embedded()
