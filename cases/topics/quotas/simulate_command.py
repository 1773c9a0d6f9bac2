"""``seaquota simulate``."""

from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from cases.render import terminal, words
from cases.topics.common import commands as shared
from cases.topics.common.commands import JsonFlag, LearningFlag, Source
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.quotas.solving import IF_NOT_CONVERGED, obtain

if TYPE_CHECKING:
    from sdp.simulation.simulate import Simulation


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
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Follow the policy in simulated fisheries: yield, risk of a low stock, and years to learn the true model.

    Args:
        truth: The name of the true model. The default is each in turn.
        years: How many years the catch, risk and learning cover. The value covers the whole horizon.
        replicates: How many fisheries to simulate.
        observation_sd: The SD of a lognormal error in each year's stock estimate.
        low_stock: The level of a low stock. The default is 20% of the true model's K.
        seed: The seed of the random draws.
    """
    import pandas

    from cases.topics.quotas import simulation_answers as told
    from cases.topics.quotas.result_figures import plot_paths
    from sdp.quota.warnings import about_fishery
    from sdp.reserve.plan import ReservePlan, policy_of
    from sdp.simulation import simulate as simulation

    outputs = Outputs(exports, ["paths"])
    notes = list[str]()
    how: dict[str, Any] = {"years": years, "replicates": replicates, "observation_sd": observation_sd, "seed": seed}
    with shared.answering(case, *how, "truth", "low_stock", notes=notes) as progress:
        policy: Any = obtain(case, learning, notes, progress)
        base = policy_of(policy)
        fishery = base.fishery
        truths = base.fishery.names if truth is None else (truth,)
        results = [simulation.simulate(policy, name, low_stock=low_stock, progress=progress, **how) for name in truths]
        solved = policy.value_by_model if isinstance(policy, ReservePlan) else policy.value_by_model()
    warnings = [
        *notes,
        *about_fishery(fishery, base.grid),
        *(() if observation_sd else _disagreements(results, solved)),
    ]

    if json:
        shown = [field.name for field in fields(results[0]) if field.repr]
        rows = [{key: getattr(one, key) for key in shown} | {"solver_value": solved[one.truth]} for one in results]
        facts = {"learning": base.learning, "unit": fishery.unit, "converged": policy.converged, "warnings": warnings}
        terminal.show_json({"results": rows, **how, "years": len(results[0].stock), **facts})
    else:
        shared.lead(told.verdict(fishery, results), policy.converged)
        terminal.show(
            told.table(fishery, results, solved, observation_sd), footing=told.footing(fishery, results, seed)
        )
    shared.conclude(warnings, policy.converged, IF_NOT_CONVERGED)
    outputs.export(
        lambda: pandas.concat(one.to_dataframe().assign(truth=one.truth) for one in results),
        {"paths": plot_paths},
        fishery,
        results,
    )


def _disagreements(results: list["Simulation"], solved: dict[str, float]) -> Iterator[str]:
    for one in results:
        if one.stock.shape[1] >= 100 and abs(one.value - solved[one.truth]) > 4 * one.value_se + 0.005 * one.value:
            yield (
                f"If {one.truth} is true, the solver's value ({words.figure(solved[one.truth])}) differs from the "
                f"simulated one ({words.figure(one.value)}) by more than chance. Set a finer grid."
            )
