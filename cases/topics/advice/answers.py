"""The advice on one stock, in words, as tables and for JSON."""

from collections.abc import Iterator
from typing import Any

from cases.render import words
from cases.render.layout import Block, Listing
from cases.topics.production.answers import chance, in_brackets, number, probability, span
from cases.topics.state_space import answers as bayes
from policies.advice.outlook import ADVISED, AT_FMSY, LAST_CATCH, Course
from policies.advice.result import StockAdvice
from policies.advice.spawners import BroodPosterior
from policies.assessment.growth.broods import Broods
from policies.assessment.state_space.assess import BayesianAssessment
from sdp.model.growth import BUILT_IN

COURSES = {ADVISED: "This advice", AT_FMSY: "Plain F_MSY", LAST_CATCH: "The last catch"}
_HELD_BY = {
    "min_escapement": "The minimum escapement holds the quota there.",
    "max_change": "The limit on change holds the quota there.",
    "max_harvest_rate": "The ceiling on the harvest rate holds the quota there.",
    "tail": "The quota is held there because more would rest on a stock size that the data cannot confirm.",
}


def digits(amount: float) -> str:
    """An amount of fish, with no unit."""
    return words.fixed(amount, min(max(words.decimals(amount), 0), 15))


def fish(advice: StockAdvice, amount: float) -> str:
    """An amount of fish."""
    return f"{digits(amount)} {advice.data.unit}".rstrip()


def _chance(share: float) -> str:
    return chance(share) if not 0.01 <= share < 0.1 else f"{share:.1%}"


def _when(advice: StockAdvice, ahead: int) -> str:
    return f"generation {ahead + 1}" if advice.year is None else str(advice.year + ahead)


def _covered(advice: StockAdvice) -> str:
    assert advice.risk_years is not None
    first, last = (_when(advice, ahead) for ahead in advice.risk_years)
    return f"{first} to {last.removeprefix('generation ')}"


def setting(advice: StockAdvice) -> str:
    """The quota, and its change."""
    quota = fish(advice, advice.quota)
    if advice.year is None:
        assert advice.stock is not None
        left = fish(advice, advice.stock - advice.quota)
        return f"For a run of {fish(advice, advice.stock)}, set the quota at {quota}, which leaves {left} to spawn."
    changes = list[str]()
    for name, last in (("the last catch", advice.last_catch), ("the last quota", advice.last_quota)):
        if last is None or (changes and last == advice.last_catch):
            continue
        change = advice.quota / last - 1 if last else 0.0
        if abs(change) < 0.005:
            changes.append(f"{'the same as' if last else 'after'} {name} of {fish(advice, last)}")
        else:
            changes.append(f"{'up' if change > 0 else 'down'} {abs(change):.0%} from {name} of {fish(advice, last)}")
    return f"Set the quota for {advice.year} at {quota}, {' and '.join(changes)}."


def verdict(advice: StockAdvice) -> str:
    """The sentences to act on. A fallback says so first."""
    if advice.fallback:
        rule = "a fixed escapement" if advice.year is None else "a trend rule"
        return f"This is a fallback on {rule}, as no fitted model can be relied on. {setting(advice)}"
    return " ".join(filter(None, (setting(advice), rebuilding(advice), risk(advice))))


def risk(advice: StockAdvice) -> str:
    """The chance of a low stock in the years that the limit covers, and before them."""
    assert advice.risk is not None
    stated = advice.precautions
    low = "half" if stated.low_biomass == 0.5 else words.percent(stated.low_biomass)
    what = f"a stock under {low} of B_MSY" if advice.year else f"a run under {low} of the spawners that give MSY"
    limit = "" if stated.risk is None else f", against a limit of {words.percent(stated.risk)}"
    if stated.risk is not None and round(advice.risk, 3) > stated.risk:
        limit = f", which is over the limit of {words.percent(stated.risk)}: see the warnings"
    early = advice.courses[ADVISED].early_risk
    before = "" if early is None else f" Before then it is {_at_most(early)}."
    return f"From {_covered(advice)} the chance of {what} is {_at_most(advice.risk)}{limit}.{before}"


def _at_most(share: float) -> str:
    return f"at most {_chance(share)}" if 0.01 <= share <= 0.99 else _chance(share)


def rebuilding(advice: StockAdvice) -> str:
    """The date by which a low stock is safe, if it is one."""
    if advice.rebuilt_in is None:
        return ""
    return f"This is a rebuilding plan, which brings the risk within its limit by {_when(advice, advice.rebuilt_in)}."


def standing(advice: StockAdvice) -> str:
    """The stock's status, and what holds the quota."""
    sentences = []
    fit = advice.fit
    if isinstance(fit, BayesianAssessment) and fit.supported:
        sentences.append(bayes.status(fit))
    if isinstance(fit, BroodPosterior):
        msy, spawners = (fit.estimates[name] for name in ("msy", "b_msy"))
        sentences.append(
            f"An escapement of {number(spawners.value)} ({span(spawners)}) gives the MSY of {number(msy.value)} "
            f"({span(msy)}) a generation. The fewest spawners ever seen are {fish(advice, fit.broods.fewest_spawners)}."
        )
    elif advice.stock is not None and advice.low_now is not None:
        low = f", and the chance that it is low is {_chance(advice.low_now)}"
        sentences.append(f"At the start of {advice.year} the stock is estimated at {fish(advice, advice.stock)}{low}.")
    if advice.held_by:
        sentences.append(_HELD_BY[advice.held_by])
    if advice.wider_quota is not None:
        decides = isinstance(fit, BayesianAssessment) and fit.prior_decides
        sentences += ["The priors decide the fit more than the data do."] if decides else []
        sentences.append(f"With priors twice as wide, the quota would be {fish(advice, advice.wider_quota)}.")
    return " ".join(sentences)


def fallback_rule(advice: StockAdvice) -> str:
    """Why a rule was used, and its arithmetic."""
    rule = advice.fallback
    if rule is None:
        return ""
    buffer = f"less a precautionary buffer of {words.percent(rule.buffer)}"
    if advice.year is None:
        sums = f"the {fish(advice, rule.base)} by which the run exceeds the usual spawners, {buffer}"
    elif rule.trend is None:
        sums = f"{fish(advice, rule.base)}, {buffer}, as no index shows a recent trend"
    else:
        trend = "the last two index values over the three before, and at most 1.2"
        sums = f"{fish(advice, rule.base)} times a trend of {rule.trend:.2f} ({trend}), {buffer}"
    held = f" {_HELD_BY['max_change']}" if rule.is_held else ""
    return f"{rule.reason} The quota is {sums}.{held} Its risk is not known."


def course_table(advice: StockAdvice) -> Listing:
    """The advice beside plain F_MSY and the last catch."""
    if advice.risk_years is None:
        return Listing([], [])
    last = advice.risk_years[1]
    unit = in_brackets(advice.data.unit)

    def cells(course: Course) -> list[str]:
        chances = (course.early_risk, course.risk, course.collapse)
        return [digits(course.quota), digits(course.mean_catch), *map(probability, chances)]

    labels = [f"Quota now{unit}", f"Mean catch to {_when(advice, last - 1)}{unit}", "Highest risk before"]
    labels[2] += f" {_when(advice, advice.risk_years[0])}"
    labels += [f"Highest risk, {_covered(advice)}", f"Collapse by {_when(advice, last)}"]
    rows = [list(row) for row in zip(labels, *map(cells, advice.courses.values()), strict=True) if row[1]]
    return Listing(["", *(COURSES[name] for name in advice.courses)], rows, "Beside other courses", 1)


def path_table(advice: StockAdvice) -> Listing:
    """The years ahead, to past the date of any rebuilding."""
    if advice.risk_years is None:
        return Listing([], [])
    course = advice.courses[ADVISED]
    shown = {0, 1, 2, 3, 5, advice.rebuilt_in or 0, *advice.risk_years}
    rows = [
        [
            _when(advice, ahead).removeprefix("generation "),
            digits(course.catch[1, ahead]),
            f"{course.b_over_bmsy[1, ahead]:.2f}",
            f"{course.b_over_bmsy[0, ahead]:.2f} to {course.b_over_bmsy[2, ahead]:.2f}",
            probability(course.risk_by_year[ahead]),
        ]
        for ahead in sorted(shown)
        if ahead < len(course.risk_by_year)
    ]
    headings = ["Year" if advice.year else "Generation", f"Median catch{in_brackets(advice.data.unit)}", "B / B_MSY"]
    title = "The years ahead" if advice.rebuilt_in is None else "The rebuilding path"
    return Listing([*headings, "80% range", "Chance that it is low"], rows, title)


def look_up_table(advice: StockAdvice) -> Listing:
    """The next quota by the next index value, or this one by the run."""
    table = advice.look_up
    if table is None:
        return Listing([], [])
    unit = in_brackets(advice.data.unit)
    keys = [f"{value:,.10g}" for value in table.values]
    places = words.decimals(table.quotas.max() or 1)
    quotas = [words.fixed(quota, places) for quota in table.quotas]
    if table.year is None:
        return Listing([f"Run{unit}", f"Quota{unit}"], [*map(list, zip(keys, quotas, strict=True))], "For other runs")
    rows = [[*row] for row in zip(keys, map(number, table.stocks), quotas, strict=True)]
    headings = [f"{table.name} in {table.year}", f"Stock in {table.quota_year}{unit}", f"Quota{unit}"]
    return Listing(headings, rows, f"The quota for {table.quota_year}, if this one is caught")


def precaution_table(advice: StockAdvice) -> Listing:
    """Each setting that shaped the quota, with its flag."""
    stated = advice.precautions
    change = "none" if stated.max_change is None else words.percent(stated.max_change)
    rows = [["Most change in a quota", "--max-change", change]]
    if advice.policy is None:
        rows.append(["Precautionary buffer", "--buffer", words.percent(stated.buffer)])
        return Listing(["", "Flag", "Setting"], rows[-1:] if advice.year is None else rows, "Precautions", 2)
    assert advice.policy.fishery.limits is not None
    rate = advice.policy.fishery.limits.max_harvest_rate
    ceiling = words.percent(rate) if isinstance(rate, float) else {"msy": "F_MSY", None: "none"}[rate]
    lowered = ", lowered" if rate != stated.max_harvest_rate else ""
    rows += [
        ["Ceiling on the harvest rate", "--max-harvest-rate", ceiling + lowered],
        ["A low stock, over B_MSY", "--low-biomass", f"{stated.low_biomass:g}"],
        ["Most yearly risk of that", "--risk", "none" if stated.risk is None else words.percent(stated.risk)],
        ["In the years ahead", "--risk-from, --risk-years", f"{stated.risk_from} to {stated.risk_years}"],
        ["A catch counts to the power", "--catch-power", f"{stated.catch_power:g}"],
        ["Yearly discount", "--discount", f"{stated.discount:g}"],
    ]
    if stated.min_escapement:
        rows.append(["Least to leave", "--min-escapement", fish(advice, stated.min_escapement)])
    return Listing(["", "Flag", "Setting"], rows, "Precautions", 2)


def prior_table(advice: StockAdvice) -> Listing:
    """The priors beside the posteriors."""
    fit = advice.fit
    if isinstance(fit, BroodPosterior):
        return bayes.priors_beside(fit.priors, fit.estimates, fit.broods.unit)
    return bayes.prior_table(fit) if fit and fit.supported else Listing([], [])


def blocks(advice: StockAdvice) -> Iterator[Block]:
    """All that follows the verdict."""
    yield fallback_rule(advice)
    yield standing(advice)
    yield course_table(advice)
    if advice.rebuilt_in is not None:
        yield path_table(advice)
    yield look_up_table(advice)
    yield precaution_table(advice)
    yield prior_table(advice)


def footing(advice: StockAdvice) -> str:
    """What the figures rest on."""
    fit = advice.fit
    if advice.policy is None or fit is None:
        return ""
    solved = f"The quota is solved with {len(advice.policy.fishery.models)} of its draws as rival models."
    collapse = "Collapse is a stock under 1% of K."
    if isinstance(fit, BroodPosterior):
        kinds = words.listed(
            f"{BUILT_IN[kind].title} (weight {words.weight(one)})" for kind, one in fit.weights.items()
        )
        return (
            f"The posterior is that of {kinds} on {len(fit.broods.spawners)} broods; r is the log of the recruits for "
            f"each spawner when there are few. {solved} Each run is taken to be counted exactly. {collapse}"
        )
    surveys = "The risks assume that nothing more is learnt."
    if advice.look_up:
        surveys = f"The risks assume that each later quota is caught, and is set on that year's {advice.look_up.name}."
    return (
        f"The fit is a Bayesian {BUILT_IN[fit.model.kind].title} model of {fit.series.first_year} to "
        f"{fit.series.last_year}; `seaquota assess --method bayes` shows its checks. {solved} {surveys} {collapse}"
    )


def summary_fields(advice: StockAdvice) -> dict[str, Any]:
    """The advice for JSON, but for its fit and its warnings."""
    same = "quota basis year last_catch last_quota change stock held_by risk risk_years low_now rebuilt_in wider_quota"
    posterior = None if advice.posterior is None else bayes.summaries(advice.posterior)
    if posterior and isinstance(advice.data, Broods):  # the catches are not known
        posterior["f_over_fmsy"] = {"median": None, "low": None, "high": None}
    is_dated = advice.year is not None and advice.rebuilt_in is not None
    return {key: getattr(advice, key) for key in same.split()} | {
        "rebuilt_by": (advice.year or 0) + (advice.rebuilt_in or 0) if is_dated else None,
        "converged": advice.basis == "solved",
        "escapement": None if advice.stock is None else max(advice.stock - advice.quota, 0.0),
        "posterior": posterior,
        "fallback": advice.fallback._asdict() if advice.fallback else None,
        "precautions": advice.precautions,
        "courses": {name: course._asdict() for name, course in advice.courses.items()},
        "look_up": advice.look_up._asdict() if advice.look_up else None,
        "unit": advice.data.unit,
        "columns": dict(advice.data.columns),
    }


def fields(advice: StockAdvice) -> dict[str, Any]:
    """The advice for JSON."""
    fit = advice.fit
    about: dict[str, Any] = {"priors": fit and dict(fit.priors)}
    if isinstance(fit, BayesianAssessment):
        kept = "prior_decides", "p_overfished", "p_overfishing", "r_hat", "effective_draws", "mohn_rho"
        about |= {key: getattr(fit, key) for key in kept} | {"mase": fit.hindcast.mase}
    elif fit:
        about["weights"] = dict(fit.weights)
    return summary_fields(advice) | about
