"""``seaquota simulate``."""

from typing import Any

from cases.topics.common import commands as shared
from cases.topics.common.commands import JsonFlag, LearningFlag, Source
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.quotas.solving import IF_NOT_CONVERGED, obtain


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
    from cases.topics.quotas.answers import simulation as told
    from sdp.simulation.simulate import simulate

    outputs = Outputs(exports, ["paths"])
    notes = list[str]()
    how: dict[str, Any] = {"years": years, "replicates": replicates, "observation_sd": observation_sd, "seed": seed}
    with shared.answering(case, *how, "truth", "low_stock", notes=notes) as progress:
        policy = obtain(case, learning, notes, progress)
        truths = told.truths_of(policy) if truth is None else [truth]
        answer = told.answer([simulate(policy, one, low_stock=low_stock, progress=progress, **how) for one in truths])
    outputs.expect_figures(name for name in answer.figures if name != "paths")

    answer.give(notes, json, IF_NOT_CONVERGED)
    outputs.export(answer.rows, answer.figures)
