"""Reasons for caution about a fishery, whichever solver it goes to."""

from collections.abc import Iterator

from sdp.model.fishery import Fishery, fit_warnings_of

WINDFALL = 2.5  # a quota of so many times MSY cannot last


def about_steps_and_noise(fishery: Fishery) -> Iterator[str]:
    """Warnings about the fit that it came from, its steps and its noise."""
    yield from fit_warnings_of(fishery)
    if fishery.step != "year":
        yield f"One step of this case is a {fishery.step}. Read each year in the answer as one {fishery.step}."
    wipe_out = max(noise.wipe_out_chance for noise in fishery.noises)
    if wipe_out > 1e-4:
        yield (
            f"Normal noise this wide wipes the stock out with a chance of up to {wipe_out:.2%} a year, which favours "
            "catching it early. Lognormal noise has no such effect."
        )
