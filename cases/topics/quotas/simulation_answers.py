"""A policy's simulated results in words and as a table."""

from cases.render import words
from cases.render.layout import Listing
from sdp.model.fishery import Fishery
from sdp.simulation.simulate import Simulation

LOW_STOCK = "Chance of a low stock"
_SLIGHT = 0.001


def shown_probability(probability: float) -> str:
    """A simulated probability, which is never shown as zero."""
    return f"under {_SLIGHT:.1%}" if probability < _SLIGHT else f"{probability:.1%}"


def scope(results: list[Simulation]) -> str:
    """The start of a sentence about all of `results`."""
    return f"If {results[0].truth} is true" if len(results) == 1 else "Whichever model is true"


def expected_catch(fishery: Fishery, results: list[Simulation]) -> str:
    """The range of the mean catches, as a clause."""
    catches = sorted(one.mean_catch for one in results)
    shown = dict.fromkeys(words.amount(catch, fishery, catches[-1]) for catch in (catches[0], catches[-1]))
    years = words.years(len(results[0].stock), fishery.step)
    return f"expect a mean catch of {' to '.join(shown)} a {fishery.step} over {years}"


def verdict(fishery: Fishery, results: list[Simulation]) -> str:
    """The catch and the risk."""
    return f"{scope(results)}, {expected_catch(fishery, results)}. The chance of a low stock is {worst_risk(results)}."


def worst_risk(results: list[Simulation]) -> str:
    """The chance that the stock is ever low, under the riskiest model."""
    risk = max(one.risk for one in results)
    return f"at most {shown_probability(risk)}" if len(results) > 1 and risk >= _SLIGHT else shown_probability(risk)


def table(fishery: Fishery, results: list[Simulation], solved: dict[str, float] | None, error: float) -> Listing:
    """Each true model's results, beside any `solved` values. `error` is the SD of the stock estimate."""
    years = len(results[0].stock)
    places = words.decimals(max(one.value for one in results))
    labels = [
        f"Mean {words.value_name(fishery)}",
        "  its standard error",
        "  the solver's value" + (" (no observation error)" if error else ""),
        words.with_unit("Mean yearly catch", fishery),
        LOW_STOCK,
        "  which is one below",
        "Median years until the model is known",
        f"Chance that it is known by year {years}",
        "Chance of believing a wrong one then",
    ]
    columns = [
        [
            words.fixed(one.value, places),
            words.fixed(one.value_se, places + 1),
            words.fixed(solved[one.truth], places) if solved else "",
            words.figure(one.mean_catch),
            f"{one.risk:.1%}",
            words.amount(one.low_stock, fishery, one.low_stock),
            f"over {years - 1}" if one.years_until_known is None else str(one.years_until_known),
            f"{one.share_known:.1%}",
            f"{one.share_misled:.1%}",
        ]
        for one in results
    ]
    rows = [list(row) for row in zip(labels, *columns, strict=True) if any(row[1:])]
    if len(fishery.models) == 1:
        del rows[-3:]  # there is nothing to learn
    return Listing(["True model", *(one.truth for one in results)], rows, names=1)


def footing(fishery: Fishery, results: list[Simulation], seed: int) -> str:
    """What the results rest on."""
    known = " A model is known, or believed, at a weight of 0.95." if len(fishery.models) > 1 else ""
    return f"Simulated: {results[0].stock.shape[1]:,} fisheries for each true model, from seed {seed}.{known}"
