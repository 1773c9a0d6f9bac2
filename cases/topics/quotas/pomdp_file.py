"""A fishery as a ``.pomdp`` file, for other solvers."""

from cases.io.files import Location, writing
from sdp.beliefs import pomdp_lines
from sdp.model.fishery import Fishery

SUFFIXES = (".pomdp",)


def write_pomdp(
    fishery: Fishery, path: Location, *, stocks: int = 60, quotas: int = 33, surveys: int = 30, overwrite: bool = False
) -> None:
    """Write `fishery` to `path` in Cassandra's text format, which SARSOP and POMDPs.jl read.

    It has so many `stocks` for each model, `quotas`, and results of `surveys`. The format has no place for limits, a
    minimum escapement, a horizon or surveys that differ by year, so a fishery with any of those is refused.

    Example:
        >>> from pathlib import Path
        >>> noise = sq.Noise("lognormal", 0.1)
        >>> fishery = sq.Fishery([sq.Ricker(r=1, K=1000)], stock=900, discount=0.95, noise=noise, observation_sd=0.3)
        >>> sq.write_pomdp(fishery, "ricker.pomdp", stocks=20, quotas=10, surveys=10)
        >>> "states: 20" in Path("ricker.pomdp").read_text().splitlines()
        True
    """
    lines = pomdp_lines(fishery, stocks, quotas, surveys)
    with writing(path, SUFFIXES, overwrite) as file:
        file.writelines(f"{line}\n".encode() for line in lines)
