"""``seaquota simulate``."""

from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cases import terminal, words
from cases.commands import shared
from cases.commands.shared import JsonFlag, LearningFlag, OverwriteFlag, Source

if TYPE_CHECKING:
    from sdp.fishery import Fishery
    from sdp.simulation import Simulation


def simulate(
    case: Source,
    /,
    *,
    learning: LearningFlag = None,
    truth: str | None = None,
    years: int = 30,
    replicates: int = 2000,
    observation_sd: float = 0.0,
    low_stock: float | None = None,
    seed: int = 1,
    plot: Path | None = None,
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Play the policy in simulated fisheries: yield, risk of a low stock, and years until the truth is known.

    Args:
        truth: The name of the true model. The default is each in turn.
        years: How many years the catch, risk and learning cover. The value covers the whole horizon.
        replicates: How many fisheries to simulate.
        observation_sd: The SD of a lognormal error in each year's stock estimate.
        low_stock: The level of a low stock. The default is 20% of the true model's K.
        seed: The seed of the random draws.
        plot: Draw the simulated paths to this .png, .svg or .pdf file.
    """
    from cases import figures
    from cases.figures.results import plot_paths
    from sdp import simulation
    from sdp.cautions import about_fishery
    from sdp.play import policy_of
    from sdp.reserve_plan import ReservePlan

    outputs = shared.Outputs(overwrite)
    outputs.expect(plot, figures.SUFFIXES)
    how: dict[str, Any] = {"years": years, "replicates": replicates, "observation_sd": observation_sd, "seed": seed}
    with shared.answering(case, *how, "truth", "low_stock") as progress:
        policy = shared.obtain(case, learning, progress)
        base = policy_of(policy)
        fishery, truths = base.fishery, base.fishery.names if truth is None else (truth,)
        results = [simulation.simulate(policy, name, low_stock=low_stock, progress=progress, **how) for name in truths]
        solved = policy.value_by_model if isinstance(policy, ReservePlan) else policy.value_by_model()
    warnings = [*about_fishery(fishery, base.grid), *(() if observation_sd else _disagreements(results, solved))]

    if json:
        shown = [field.name for field in fields(results[0]) if field.repr]
        rows = [{key: getattr(one, key) for key in shown} | {"solver_value": solved[one.truth]} for one in results]
        facts = {"learning": base.learning, "unit": fishery.unit, "converged": policy.converged, "warnings": warnings}
        terminal.show_json({"results": rows, **how, "years": len(results[0].stock), **facts})
    else:
        shared.lead(_verdict(fishery, results), policy.converged)
        _show(fishery, results, solved, observation_sd, seed)
    shared.conclude(warnings, policy.converged)
    outputs.write(plot, figures.save, lambda: plot_paths(fishery, results))


def _disagreements(results: list["Simulation"], solved: dict[str, float]) -> Iterator[str]:
    for one in results:
        if one.stock.shape[1] >= 100 and abs(one.value - solved[one.truth]) > 4 * one.value_se + 0.005 * one.value:
            yield (
                f"If {one.truth} is true, the solver's value ({words.figure(solved[one.truth])}) differs from the "
                f"simulated one ({words.figure(one.value)}) by more than chance. Set a finer grid."
            )


def _verdict(fishery: "Fishery", results: list["Simulation"]) -> str:
    catches = sorted(one.mean_catch for one in results)
    shown = dict.fromkeys(words.amount(catch, fishery, catches[-1]) for catch in (catches[0], catches[-1]))
    riskiest, years = max(results, key=lambda one: one.risk), words.years(len(results[0].stock), fishery.step)
    scope = f"If {riskiest.truth} is true" if len(results) == 1 else "Whichever model is true"
    risk = "under 0.1%" if riskiest.risk < 0.001 else f"{'at most ' * (len(results) > 1)}{riskiest.risk:.1%}"
    catch = f"expect a mean catch of {' to '.join(shown)} a {fishery.step} over {years}"
    return f"{scope}, {catch}. The chance of a low stock is {risk}."


def _show(fishery: "Fishery", results: list["Simulation"], solved: dict[str, float], error: float, seed: int) -> None:
    years, replicates = results[0].stock.shape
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
    rows = list(zip(labels, *columns, strict=True))[: None if len(fishery.models) > 1 else -3]
    terminal.show_table(["True model", *(one.truth for one in results)], rows, names=1)
    terminal.say(
        f"Simulated: {replicates:,} fisheries for each true model, from seed {seed}.",
        "A model is known, or believed, at a weight of 0.95." if len(fishery.models) > 1 else "",
        style="dim",
    )
