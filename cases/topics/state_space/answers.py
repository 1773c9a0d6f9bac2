"""A Bayesian assessment, for a person and for JSON."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

from cases.render import words
from cases.render.layout import Listing
from cases.topics.common.answer import Answer
from cases.topics.production import answers as production
from cases.topics.production.answers import amount, chance, in_brackets, label_of, number, span, with_interval
from cases.topics.state_space.figures import FIGURES
from policies.assessment.fitting.estimates import Estimate
from policies.assessment.production.model import KINDS
from policies.assessment.state_space.assess import BayesianAssessment
from policies.assessment.state_space.priors import Prior, family
from policies.assessment.state_space.sampler import CHAINS
from sdp.core.lazy import pandas


def answer_of(result: BayesianAssessment) -> Answer:
    """All that is said of `result`."""
    told = Answer.of(result, verdict(result), tables(result), footing(result), fields, FIGURES)
    return told.reading(result.series.columns, result.series.warnings)


def summaries(estimates: Mapping[str, Estimate]) -> dict[str, dict[str, float | None]]:
    """Each one's median and 95% interval, for JSON."""
    return {name: {"median": one.value, "low": one.lower, "high": one.upper} for name, one in estimates.items()}


def fields(result: BayesianAssessment) -> dict[str, Any]:
    """The result for JSON."""
    kept = "r_hat", "effective_draws", "prior_decides", "p_overfished", "p_overfishing", "seed"
    forecasts = [one._asdict() for one in result.hindcast.forecasts]
    return {
        "method": "bayes",
        "model": result.model.kind,
        "posterior": summaries(result.estimates),
        "priors": dict(result.priors),
        "wider_priors": None if result.wider is None else summaries(result.wider),
        **{key: getattr(result, key) for key in kept},
        "chains": CHAINS,
        "mixing": {name: one._asdict() for name, one in result.mixing.items()},
        "hindcast": {"mase": result.hindcast.mase, "forecasts": forecasts},
        **production.shared_fields(result),
    }


def draws_table(result: BayesianAssessment) -> "pandas.DataFrame":
    """A row for each draw, after its chain and its number there."""
    draws = {name: values for name, values in result.draws().items() if values.ndim == 2}
    rows = pandas.MultiIndex.from_product(map(range, draws["r"].shape), names=["chain", "draw"])
    return pandas.DataFrame({name: values.ravel() for name, values in draws.items()}, rows).reset_index()


def status(result: BayesianAssessment) -> str:
    """The stock and the fishing against their reference points."""
    biomass = result.estimates["b_over_bmsy"].value
    fishing = result.estimates["f_over_fmsy"].value
    return (
        f"In {result.series.last_year} the stock was at {biomass:.2f} of B_MSY (the chance that it was below is "
        f"{chance(result.p_overfished)}), and fishing at {fishing:.2f} of F_MSY (the chance that it was above is "
        f"{chance(result.p_overfishing)})."
    )


def verdict(result: BayesianAssessment) -> str:
    """The sentences to act on."""
    if not result.converged:
        return "NOT CONVERGED. These data and priors give no answer that can be used."
    if not result.supported:
        return "This fit cannot be believed, and its figures should not be used: see the warnings."
    msy = result.estimates["msy"]
    reserve = " with no reserve" if result.model.reserve_size else ""
    caution = " The priors decide these figures more than the data do." if result.prior_decides else ""
    return (
        f"MSY{reserve} is {amount(msy.value, result.series.unit)} a year (95%: {span(msy)}). {status(result)}{caution}"
    )


def status_table(result: BayesianAssessment) -> Listing:
    """The reference points and the status, beside those under wider priors."""
    rows = []
    for name in ("msy", "b_over_bmsy", "f_over_fmsy", "next_biomass", "next_catch_at_fmsy", "b_msy", "f_msy"):
        wider = [f"{number(result.wider[name].value)} ({span(result.wider[name])})"] if result.wider else []
        rows.append([label_of(name, result), *with_interval(result.estimates[name]), *wider])
    headings = ["", "Median", "95% interval", "With wider priors"]
    title = f"{KINDS[result.model.kind]} state-space model, {result.series.first_year} to {result.series.last_year}"
    return Listing(headings[: len(rows[0])], rows, title, 1)


def prior_table(result: BayesianAssessment) -> Listing:
    """Each parameter's prior beside its posterior."""
    return priors_beside(result.priors, result.estimates, result.series.unit)


def priors_beside(priors: Mapping[str, Prior], estimates: Mapping[str, Estimate], unit: str) -> Listing:
    """The same for any model."""
    flat = [name for name in estimates if family(name) == "catchability" and name not in priors]
    rows = []
    for name in (*priors, *flat):
        prior = priors.get(name)
        median, lower, upper = map(_short, astuple(estimates[name]))
        if prior is None:
            cells = ["default", "flat in its log", median, f"{lower} to {upper}"]
        elif prior.is_fixed:
            cells = [prior.source, f"fixed at {prior.low:g}", "", ""]
        else:
            cells = [prior.source, f"{_short(prior.low)} to {_short(prior.high)}", median, f"{lower} to {upper}"]
        rows.append([name + in_brackets(unit) if name == "K" else name, *cells])
    return Listing(["", "From", "Prior's 95%", "Median", "Posterior's 95%"], rows, "Priors and posteriors", 2)


def _short(value: float) -> str:
    return f"{value:.2g}" if value < 0.1 else number(value)


def hindcast_table(result: BayesianAssessment) -> Listing:
    """Each forecast of an index, beside "same as last year"."""
    forecasts, mase = result.hindcast
    rows = [[one.name, str(one.year), *map(number, (one.observed, one.foretold, one.last))] for one in forecasts]
    skill = "" if mase is None else f': MASE is {mase:.2f}, and under 1 beats "same as last year"'
    return Listing(["Index", "Year", "Observed", "Foretold", "Last value"], rows, f"Hindcast{skill}", 1)


def tables(result: BayesianAssessment) -> list[Listing]:
    """The status, the priors, the projections, the fit, the retrospective analysis and the hindcast."""
    projections = [production.projection_table(result)] if result.projections else []
    checks = [*production.fit_tables(result), hindcast_table(result)]
    return [status_table(result), prior_table(result), *projections, *checks]


def footing(result: BayesianAssessment) -> str:
    """What the figures rest on."""
    wider = " Wider priors are twice as wide on the log scale, for r, K, depletion and shape." if result.wider else ""
    return (
        f"B is at the start of the year, and F is the catch over it.{wider} {CHAINS} chains (seed {result.seed}): "
        f"R-hat at most {result.r_hat:.3f}, and at least {words.figure(result.effective_draws, 2)} effective draws."
    )
