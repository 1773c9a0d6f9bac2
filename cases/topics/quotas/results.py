"""The answer, and the part of a brief, for each result of the solvers."""

from dataclasses import replace
from functools import partial

from cases.render.brief.parts import Part
from cases.topics.common.answer import Answer
from cases.topics.quotas.answers import quota, simulation, table
from cases.topics.quotas.answers.layout import layout_of
from cases.topics.quotas.brief.part import part_of as set_out
from cases.topics.quotas.figures.policy import plot_growth, plot_table
from sdp.advice.quota import QuotaAdvice
from sdp.advice.reserves import ReserveChoice
from sdp.core.types import silent
from sdp.management.look_up import quota_table
from sdp.management.policy import SolvedPolicy
from sdp.management.quota_table import QuotaTable
from sdp.simulation.simulate import Simulation
from sdp.solvers import advise


def of_policy(policy: SolvedPolicy) -> Answer:
    """What `table` says of it."""
    found = table.answer(policy, quota_table(policy), table.coming_table(policy))
    return found._replace(figures={**found.figures, "growth": partial(plot_growth, policy.fishery)})


def of_table(quotas: QuotaTable) -> Answer:
    """The table alone."""
    layout = layout_of(quotas)
    return Answer(f"{layout.title}:", [layout], "", {}, quotas.to_dataframe, {"table": partial(plot_table, layout)})


def of_simulation(result: Simulation) -> Answer:
    """What `simulate` says of one true model, or of all at once."""
    return simulation.answer([result])


def part_of(result: SolvedPolicy | QuotaAdvice | ReserveChoice) -> Part | None:
    """The part that `report` would write, or a plan's advice and tables. Advice for another stock gets none."""
    policy = result if isinstance(result, SolvedPolicy) else result.policy
    advice = result if isinstance(result, QuotaAdvice) else advise(policy)
    today = policy.today
    if (advice.year, advice.stock, advice.weights) != (today.year, today.stock, today.weights):
        return None
    if policy.closure:
        part = quota.answer(advice).part("Quota beside a reserve")
        return replace(part, warnings=advice.warnings, look_up=of_policy(policy).blocks)
    return set_out(advice, result if isinstance(result, ReserveChoice) else None, silent, [])
