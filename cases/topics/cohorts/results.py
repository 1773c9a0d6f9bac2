"""A cohort assessment as an answer, and as a part of the brief."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from cases.render.brief.parts import Part, Picture, settings
from cases.render.layout import Block, Listing
from cases.topics.cohorts import answers, figures
from cases.topics.common.answer import Answer
from cases.topics.production.answers import amount, chance, in_brackets, number
from policies.assessment.cohorts.assess import CohortAssessment, assess_cohorts, workings
from sdp.core.errors import InputError
from sdp.core.types import Progress, silent

_ONE_CHANGE = "Each row changes only the thing that it names. The stock and any estimated reference points follow."


def answer_of(result: CohortAssessment) -> Answer:
    """All that is said of `result`."""
    blocks: list[Block] = [
        answers.status(result),
        answers.options_table(result),
        answers.points_table(result),
        answers.years_table(result),
        answers.parameters_table(result, "catch multiplier", "True catch over reported"),
        answers.sources_table(result),
        answers.retrospective(result),
    ]
    told = Answer.of(result, answers.action(result), blocks, answers.footing(result), answers.fields, figures.FIGURES)
    told = told.reading(result.data.columns, result.data.warnings)
    return told._replace(sources=f"{answers.files_read(result)} {told.sources}".strip())


def part_of(result: CohortAssessment, progress: Progress = silent) -> Part:
    """The `result`, beside the same data under other natural mortalities and another F at the oldest age."""
    unit = in_brackets(result.data.unit)
    named = {"As stated": result, **dict(_rivals(result, progress))}
    rows = [
        [name, number(one.ssb.value), number(points.blim), f"{one.fbar.value:.2f}", f"{points.fmsy:.2f}", number(catch)]
        for name, one in named.items()
        if (points := one.reference_points) and (catch := one.advised_catch) is not None
    ]
    headings = ["", f"Spawners in {result.year}{unit}", "B_lim", "Mean F", "F_MSY", f"Advised catch{unit}"]
    years = answers.years_table(result, 10)  # its last column would not fit the page
    advised = result.forecast is not None
    return Part(
        topic="Assessment",
        recommendation=f"{answers.action(result)} {answers.status(result)}",
        converged=result.converged,
        seed=result.seed,
        warnings=result.warnings,
        gain=_gain(result),
        risk=[answers.options_table(result), answers.points_table(result)] if advised else [],
        rivals=[_ONE_CHANGE, Listing(headings, rows, names=1)] if advised else [],
        look_up=[years._replace(headings=years.headings[:-1], rows=[row[:-1] for row in years.rows])],
        figures=[
            Picture(partial(figures.plot_cohorts, result), "The catch, recruits, mean F and spawning biomass."),
            Picture(partial(figures.plot_cohort_biology, result), "Selectivity, and recruits against spawners."),
            Picture(partial(figures.plot_cohort_refits, result), "The fit without the last years, or a survey."),
            Picture(partial(figures.plot_cohort_residuals, result), "The residuals, by year and age."),
        ],
        assumptions=[answers.footing(result), answers.files_read(result), settings("The model", {"": result.model})],
        accuracy=[
            f"The fit converged. {answers.retrospective(result)}",
            answers.sources_table(result),
            answers.parameters_table(result),
        ],
    )


def _rivals(result: CohortAssessment, progress: Progress) -> Iterator[tuple[str, CohortAssessment]]:
    """The result's model is settled, so that no default moves with the thing that is changed."""
    data = result.data
    changes = {
        f"Natural mortality {name}": (replace(data, natural_mortality=factor * data.natural_mortality), result.model)
        for name, factor in (("20% lower", 0.8), ("25% higher", 1.25))
        if factor * data.natural_mortality.max() < 10
    }
    if other := workings(result)[0].other:
        changes[f"F flat from age {other.equations.model.flat_from}"] = data, other.equations.model
    for name, changed in changes.items() if result.supported else ():
        try:
            yield name, assess_cohorts(*changed, peels=0, leave_out=False, seed=result.seed, progress=progress)
        except InputError:  # an interim catch that this stock cannot give
            continue


def _gain(result: CohortAssessment) -> list[str]:
    if result.forecast is None:
        return []
    unit = result.data.unit
    advice = result.forecast.options[0]
    same = next(one for one in result.forecast.options if one.name == "Last catch")
    return [
        f"The obvious alternative is to keep the last catch, {amount(same.catch, unit)}. That would leave a spawning "
        f"biomass of {amount(same.ssb.value, unit)} in {result.forecast.year + 1}, against "
        f"{amount(advice.ssb.value, unit)} under the advice, and its risk of a stock below B_lim is "
        f"{chance(same.risk)}."
    ]
