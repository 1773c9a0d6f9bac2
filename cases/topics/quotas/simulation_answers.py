"""A policy's simulated results in words and as a table."""

from cases.render import words
from cases.render.layout import Listing
from sdp.model.fishery import Fishery
from sdp.simulation.simulate import Simulation

_SLIGHT = 0.001


def shown_probability(probability: float) -> str:
    """A simulated probability, which is never shown as zero."""
    return f"under {_SLIGHT:.1%}" if probability < _SLIGHT else f"{probability:.1%}"


def verdict(fishery: Fishery, results: list[Simulation]) -> str:
    """The catch and the risk."""
    catches = sorted(one.mean_catch for one in results)
    shown = dict.fromkeys(words.amount(catch, fishery, catches[-1]) for catch in (catches[0], catches[-1]))
    riskiest = max(results, key=lambda one: one.risk)
    years = words.years(len(results[0].stock), fishery.step)
    scope = f"If {riskiest.truth} is true" if len(results) == 1 else "Whichever model is true"
    risk = shown_probability(riskiest.risk)
    if len(results) > 1 and riskiest.risk >= _SLIGHT:
        risk = f"at most {risk}"
    catch = f"expect a mean catch of {' to '.join(shown)} a {fishery.step} over {years}"
    return f"{scope}, {catch}. The chance of a low stock is {risk}."


def table(fishery: Fishery, results: list[Simulation], solved: dict[str, float], error: float) -> Listing:
    """Each true model's results, beside the `solved` values. `error` is the SD of the stock estimate."""
    years = len(results[0].stock)
    places = words.decimals(max(one.value for one in results))
    labels = [
        f"Mean {words.value_name(fishery)}",
        "  its standard error",
        "  the solver's value" + (" (no observation error)" if error else ""),
        words.with_unit("Mean yearly catch", fishery),
        "Chance of a low stock",
        "  which is one below",
        "Median years until the model is known",
        f"Chance that it is known by year {years}",
        "Chance of believing a wrong one then",
    ]
    columns = [
        [
            words.fixed(one.value, places),
            words.fixed(one.value_se, places + 1),
            words.fixed(solved[one.truth], places),
            words.figure(one.mean_catch),
            f"{one.risk:.1%}",
            words.amount(one.low_stock, fishery, one.low_stock),
            f"over {years - 1}" if one.years_until_known is None else str(one.years_until_known),
            f"{one.share_known:.1%}",
            f"{one.share_misled:.1%}",
        ]
        for one in results
    ]
    rows = [list(row) for row in zip(labels, *columns, strict=True)]
    if len(fishery.models) == 1:
        del rows[-3:]  # there is nothing to learn
    return Listing(["True model", *(one.truth for one in results)], rows, names=1)


def footing(fishery: Fishery, results: list[Simulation], seed: int) -> str:
    """What the results rest on."""
    known = " A model is known, or believed, at a weight of 0.95." if len(fishery.models) > 1 else ""
    return f"Simulated: {results[0].stock.shape[1]:,} fisheries for each true model, from seed {seed}.{known}"
