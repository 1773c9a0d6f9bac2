"""The advice on one stock as an answer, and as a brief."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from cases.render import terminal
from cases.render.brief import page
from cases.render.brief.parts import Part, Picture, Piece
from cases.topics.advice import answers
from cases.topics.advice.figures import drawings
from cases.topics.brief import record
from cases.topics.common.answer import Answer
from cases.topics.production import answers as production
from cases.topics.state_space import answers as bayes
from policies.advice.result import StockAdvice
from policies.assessment.state_space.assess import BayesianAssessment

_CAPTIONS = {
    "advice": "Past catches and the quota, with the stock and its risk in the years ahead where they are known.",
    "fit": "The catch, the estimated biomass, and each index with its fit and its residuals.",
    "kobe": "Fishing against biomass in each year, with the posterior's cloud for the last.",
    "priors": "Each posterior over its prior. Where the two are alike, the data have said little.",
    "retrospective": "The status as it would have been estimated in each of the last years.",
    "hindcast": "The last index values, and what fits to the years before each foretold.",
}


def answer_of(advice: StockAdvice) -> Answer:
    """All that is said of `advice`. A fallback is an answer too, though its JSON says that nothing converged."""
    words = answers.verdict(advice), [*answers.blocks(advice)], answers.footing(advice)
    details = partial(answers.fields, advice)
    told = Answer(*words, {"warnings": advice.warnings}, advice.to_dataframe, drawings(advice), details)
    return told.reading(advice.data.columns, advice.data.warnings)


def part_of(advice: StockAdvice) -> Part:
    """The whole of its brief."""
    ahead, *pictures = (Picture(draw, _CAPTIONS[name]) for name, draw in drawings(advice).items())
    status: list[Piece] = []
    accuracy: list[Piece] = []
    if isinstance(advice.fit, BayesianAssessment):
        status = [bayes.status_table(advice.fit)] if advice.fit.supported else []
        accuracy = [bayes.footing(advice.fit), *production.fit_tables(advice.fit), bayes.hindcast_table(advice.fit)]
    return Part(
        topic="Advice",
        recommendation=" ".join([answers.verdict(advice), answers.fallback_rule(advice), answers.standing(advice)]),
        seed=getattr(advice.fit, "seed", None),
        gain=[answers.course_table(advice)] if advice.courses else (),
        risk=[ahead, answers.path_table(advice)] if advice.courses else (),
        look_up=[answers.look_up_table(advice)] if advice.look_up else (),
        figures=[*status, *pictures] if advice.courses else [ahead, *status, *pictures],
        assumptions=[answers.precaution_table(advice), answers.prior_table(advice), answers.footing(advice)],
        accuracy=accuracy,
    )


def brief_page(
    advice: StockAdvice, title: str, notes: Sequence[str], command: str, files: Sequence[Path], seed: int
) -> tuple[str, list[str]]:
    """The page for `advice`, which `command` made from `files`, and any warnings from drawing it."""
    part = replace(part_of(advice), seed=seed)
    to_repeat = record.of_run(command, record.checksums_of(files), advice.data.columns, [part])
    with terminal.working() as progress:
        return page.laid_out(title, [part], notes, to_repeat, progress)
