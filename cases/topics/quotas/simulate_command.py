"""``seaquota simulate``."""

from collections.abc import Iterator
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING, Any

from cases.render import words
from cases.topics.common import commands as shared
from cases.topics.common.answer import Answer
from cases.topics.common.commands import JsonFlag, LearningFlag, Source
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.quotas.solving import IF_NOT_CONVERGED, obtain

if TYPE_CHECKING:
    import pandas

    from sdp.beliefs.policy.policy import BeliefPolicy
    from sdp.beliefs.reserve.plan import BeliefReservePlan
    from sdp.exact.quota.policy import Policy
    from sdp.exact.reserve.plan import ReservePlan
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
        truth: The name of the true model. The default is each in turn, or with noisy surveys and over six, all at once.
        years: How many years the catch, risk and learning cover. The value covers the whole horizon.
        replicates: How many fisheries to simulate.
        observation_sd: The SD of a lognormal error in each year's stock estimate, in place of the case's.
        low_stock: The level of a low stock. The default is the case's, or 20% of the true model's K.
        seed: The seed of the random draws.
    """
    from sdp.exact.quota.policy import Policy
    from sdp.exact.reserve.plan import ReservePlan

    outputs = Outputs(exports, ["paths"])
    notes = list[str]()
    how: dict[str, Any] = {"years": years, "replicates": replicates, "observation_sd": observation_sd, "seed": seed}
    with shared.answering(case, *how, "truth", "low_stock", notes=notes) as progress:
        policy = obtain(case, learning, notes, progress)
        settings = how | {"low_stock": low_stock, "progress": progress}
        if isinstance(policy, Policy | ReservePlan):
            answer = _exact_answer(policy, truth, settings)
        else:
            outputs.expect_figures(["beliefs"])
            answer = _answer_on_beliefs(policy, truth, settings)

    answer._replace(fields=how | answer.fields | {"converged": policy.converged}).give(notes, json, IF_NOT_CONVERGED)
    outputs.export(answer.rows, answer.figures)


def _exact_answer(policy: "Policy | ReservePlan", truth: str | None, settings: dict[str, Any]) -> Answer:
    from cases.topics.quotas import simulation_answers as told
    from cases.topics.quotas.result_figures import plot_paths
    from sdp.exact.quota.warnings import about_fishery
    from sdp.exact.reserve.plan import ReservePlan, policy_of
    from sdp.simulation.simulate import simulate

    base = policy_of(policy)
    fishery = base.fishery
    error = settings["observation_sd"]
    results = [simulate(policy, name, **settings) for name in (fishery.names if truth is None else (truth,))]
    solved = policy.value_by_model if isinstance(policy, ReservePlan) else policy.value_by_model()
    shown = [field.name for field in fields(results[0]) if field.repr]
    found = {
        "results": [{key: getattr(one, key) for key in shown} | {"solver_value": solved[one.truth]} for one in results],
        "years": len(results[0].stock),
        "learning": base.learning,
        "unit": fishery.unit,
        "warnings": [*about_fishery(fishery, base.grid), *(() if error else _disagreements(results, solved))],
    }
    return Answer(
        told.verdict(fishery, results),
        [told.table(fishery, results, solved, error)],
        told.footing(fishery, results, settings["seed"]),
        found,
        partial(_rows, results),
        {"paths": partial(plot_paths, fishery, results)},
    )


def _answer_on_beliefs(
    policy: "BeliefPolicy | BeliefReservePlan", truth: str | None, settings: dict[str, Any]
) -> Answer:
    from cases.topics.quotas import belief_simulation as told
    from cases.topics.quotas.belief_answers import policy_fields
    from cases.topics.quotas.belief_figures import plot_beliefs
    from cases.topics.quotas.plan_answers import warnings_of
    from cases.topics.quotas.result_figures import plot_paths
    from sdp.beliefs.policy.policy import BeliefPolicy

    base = policy if isinstance(policy, BeliefPolicy) else policy.policy
    fishery = base.fishery
    results = told.futures_of(policy, truth, **settings)
    played = [one.simulation for one in results]
    found = {"results": [*map(told.row, results)], "years": len(played[0].stock), "warnings": warnings_of(policy)}
    figures = {
        "paths": partial(plot_paths, fishery, played),
        "beliefs": partial(plot_beliefs, policy, years=settings["years"], seed=settings["seed"]),
    }
    return Answer(
        told.verdict(fishery, results),
        [told.table(fishery, results)],
        told.footing(fishery, results, settings["seed"], settings["observation_sd"]),
        found | policy_fields(base),
        partial(_rows, played),
        figures,
    )


def _rows(results: list["Simulation"]) -> "pandas.DataFrame":
    import pandas

    return pandas.concat(one.to_dataframe().assign(truth=one.truth) for one in results)


def _disagreements(results: list["Simulation"], solved: dict[str, float]) -> Iterator[str]:
    for one in results:
        if one.stock.shape[1] >= 100 and abs(one.value - solved[one.truth]) > 4 * one.value_se + 0.005 * one.value:
            yield (
                f"If {one.truth} is true, the solver's value ({words.figure(solved[one.truth])}) differs from the "
                f"simulated one ({words.figure(one.value)}) by more than chance. Set a finer grid."
            )
