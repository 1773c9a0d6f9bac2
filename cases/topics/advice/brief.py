"""The brief that `advise` writes."""

from collections.abc import Sequence
from pathlib import Path

from cases.render.brief import page
from cases.render.brief.parts import Part, Picture, Piece
from cases.topics.advice import answers
from cases.topics.advice.figures import drawings
from cases.topics.brief import record
from cases.topics.production import answers as production
from cases.topics.state_space import answers as bayes
from policies.advice.result import StockAdvice
from policies.assessment.state_space.assess import BayesianAssessment
from sdp.core.types import Progress

_CAPTIONS = {
    "advice": "Past catches and the quota, with the stock and its risk in the years ahead where they are known.",
    "fit": "The catch, the estimated biomass, and each index with its fit and its residuals.",
    "kobe": "Fishing against biomass in each year, with the posterior's cloud for the last.",
    "priors": "Each posterior over its prior. Where the two are alike, the data have said little.",
    "retrospective": "The status as it would have been estimated in each of the last years.",
    "hindcast": "The last index values, and what fits to the years before each foretold.",
}


def brief_page(
    advice: StockAdvice,
    title: str,
    notes: Sequence[str],
    command: str,
    files: Sequence[Path],
    seed: int,
    progress: Progress,
) -> tuple[str, list[str]]:
    """The page for `advice`, which `command` made from `files`, and any warnings from drawing it."""
    ahead, *pictures = (Picture(draw, _CAPTIONS[name]) for name, draw in drawings(advice).items())
    status: list[Piece] = []
    accuracy: list[Piece] = []
    if isinstance(advice.fit, BayesianAssessment):
        status = [bayes.status_table(advice.fit)] if advice.fit.supported else []
        accuracy = [bayes.footing(advice.fit), *production.fit_tables(advice.fit), bayes.hindcast_table(advice.fit)]
    part = Part(
        topic="Advice",
        recommendation=" ".join([answers.verdict(advice), answers.fallback_rule(advice), answers.standing(advice)]),
        seed=seed,
        gain=[answers.course_table(advice)] if advice.courses else (),
        risk=[ahead, answers.path_table(advice)] if advice.courses else (),
        look_up=[answers.look_up_table(advice)] if advice.look_up else (),
        figures=[*status, *pictures] if advice.courses else [ahead, *status, *pictures],
        assumptions=[answers.precaution_table(advice), answers.prior_table(advice), answers.footing(advice)],
        accuracy=accuracy,
    )
    to_repeat = record.of_run(command, record.checksums_of(files), advice.data.columns, [part])
    return page.laid_out(title, [part], notes, to_repeat, progress)
