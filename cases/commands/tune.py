"""``seaquota tune``."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cases import terminal, words
from cases.commands import shared
from cases.commands.evaluate import RulesCase, risk, show_footing, show_scores
from cases.commands.shared import CheckpointFlag, JsonFlag, OverwriteFlag, SchedulerFlag
from sdp.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cases.case import Case
    from policies.search.candidates import Candidate
    from policies.search.goal import Miss
    from policies.search.tuning import TunedRule, Tuning

_FRONT_ROWS = 6


def tune(
    case: RulesCase,
    /,
    *,
    scheduler: SchedulerFlag = None,
    checkpoint: CheckpointFlag = None,
    out: list[Path] | None = None,
    scores: Path | None = None,
    figures: Path | None = None,
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Search for the rule, and the reserve, with the most catch at a risk that you accept.

    An interrupted search resumes when it is run again.

    Args:
        out: Write the best rule's look-up table to this .csv, .md or .xlsx file. Repeat it for several.
        scores: Write every candidate's measures to this .csv file.
        figures: Draw profiles, surfaces, the trade-off and simulated paths into this folder.
    """
    from cases import table_files
    from cases.case import read_case
    from cases.figures import save
    from policies.search import tuning

    outputs = shared.Outputs(overwrite)
    for path in out or ():
        outputs.expect(path, table_files.FORMATS)
    outputs.expect(scores, [".csv"])
    with shared.answering(case, "scheduler", "out") as progress:
        read = read_case(case)
        read._check_rules()
        if out and not any(rule._has_table for rule in read.rules):
            raise InputError("out", "needs a rule that reads the survey. A constant one has nothing to look up.")
        drawings = _drawings(read)
        paths = outputs.expect_figures(figures, drawings)
        with shared.resuming(str(case.resolve()), checkpoint) as saved:
            how: dict[str, Any] = {"scheduler": scheduler, "saved": saved, "progress": progress}
            result = tuning.tune(read.scenarios, read.rules, read.trials, read.search, **how)

    warnings = [f"Rule {place}: {text}" for place, one in enumerate(result.rules, start=1) for text in one.warnings]
    if json:
        terminal.show_json(_fields(result, read) | {"warnings": warnings})
    else:
        _show(result, read)
    terminal.warn(*warnings)
    for path in out or ():
        outputs.write(
            path, table_files.write_table, lambda: next(one.rule for one in result.ranking if one.rule._has_table)
        )
    outputs.write(scores, table_files.write_rows, lambda: _all_candidates(result))
    for name, path in paths.items():
        outputs.write(path, save, partial(drawings[name], result))


def _drawings(read: "Case") -> dict[str, Callable[["Tuning"], "Figure"]]:
    from cases.figures import rules as figures
    from policies.rules.base import Range

    def of_rule(draw: Callable[["TunedRule"], "Figure"], place: int, result: "Tuning") -> "Figure":
        return draw(result.rules[place])

    drawings: dict[str, Callable[[Tuning], Figure]] = {
        "paths": figures.plot_rule_paths,
        "trade-off": figures.plot_trade_off,
    }
    of_reserve = sum(isinstance(one, Range) for one in (read.search.reserve_size, read.search.reserve_position))
    for place, rule in enumerate(read.rules):
        kinds = ("profiles", figures.plot_profiles), ("surfaces", figures.plot_surfaces)
        for name, draw in kinds[: len(rule._ranges) + of_reserve]:
            drawings[f"rule-{place + 1}-{name}"] = partial(of_rule, draw, place)
    return drawings


def _all_candidates(result: "Tuning") -> Any:
    import pandas

    tables = {place: one.to_dataframe() for place, one in enumerate(result.rules, start=1)}
    searched = [*dict.fromkeys(name for one in result.rules for name in one.searched)]
    joined = pandas.concat(tables, names=["rule"]).reset_index(level="rule")
    return joined[["rule", *searched, *joined.columns.difference(["rule", *searched], sort=False)]]


def _fields(result: "Tuning", read: "Case") -> dict[str, Any]:
    from cases.rule_words import look_up, point_fields, rule_fields

    def rule(one: "TunedRule") -> dict[str, Any]:
        fields, table = rule_fields(one, one.searched), look_up(one.rule)
        for scenario in fields["scenarios"]:
            scenario["relative_yield"] = one.relative_yield[scenario["name"]]
        brief = "parameters", "relative_yield", "risk", "variability"
        return fields | {
            "best": one is result.best,
            "searched": one.searched,
            "closed": None if read.search.reserve_size is None else getattr(one.scenarios[0].model, "closed", None),
            "relative_yield": min(one.relative_yield.values()),
            "feasible": one.feasible,
            "misses": [*map(asdict, one.misses)],
            "pretty_good": [candidate.parameters for candidate in _pretty_good(one)],
            "front": [{key: getattr(candidate, key) for key in brief} for candidate in _front(one)],
            "look_up": table
            and [*zip(table.key.values.tolist(), table.panels[0].columns[0].values.tolist(), strict=True)],
        }

    efforts = {name: {**one.rule.parameters, "metrics": one.metrics} for name, one in result.best_efforts.items()}
    return {
        "rules": [rule(one) for one in result.rules],
        "best_constant_effort": efforts,
        "reference_points": point_fields(result.best),
        "replicates": read.trials.replicates,
        "final_replicates": len(result.best._replicates),
        "seed": read.trials.seed,
    }


def _pretty_good(one: "TunedRule") -> list["Candidate"]:
    return [candidate for candidate in one.candidates if candidate.on_grid and candidate.pretty_good]


def _front(one: "TunedRule") -> list["Candidate"]:
    return sorted((candidate for candidate in one.candidates if candidate.on_front), key=lambda it: -it.relative_yield)


def _show(result: "Tuning", read: "Case") -> None:
    from cases.rule_words import described, look_up, number

    best, several = result.best, len(read.scenarios) > 1
    if best.feasible:
        terminal.say(f"Use {_choice(best, read)}. {_standing(best)}", style="bold")
    else:
        lead = f"No rule meets the constraints. The nearest miss is {_choice(best, read)}:"
        terminal.say(lead, _missed(best.misses, several), style="bold")
    show_scores(result.rules)
    for place, one in enumerate(result.rules, start=1):
        terminal.say(f"Rule {place}: {described(one.rule)}{_closing(one, read)}", style="bold")
        misses = f"{'' if one.feasible else 'This is its nearest miss: '}{_missed(one.misses, several)}"
        terminal.say(_standing(one), misses if one.misses else "", _region(one) if one.searched else "")
        if one.searched:
            _show_front(one)
        if table := look_up(one.rule):
            terminal.show_layout(table)
    efforts = sorted(one.rule.parameters["effort"] for one in result.best_efforts.values())
    shown = " to ".join(dict.fromkeys(map(number, (efforts[0], efforts[-1]))))
    terminal.say(f"The best constant effort, which takes knowing the truth, is {shown}.", style="dim")
    counts = f"{read.trials.replicates:,} replicates to search and {len(best._replicates):,} fresh ones to score,"
    show_footing(best, read.trials, counts)


def _choice(one: "TunedRule", read: "Case") -> str:
    from cases.rule_words import described

    name = described(one.rule)
    return f"the {name[0].lower()}{name[1:]}{_closing(one, read)}"


def _closing(one: "TunedRule", read: "Case") -> str:
    from policies.operating.age_space import AgeSpaceModel

    if read.search.reserve_size is None:
        return ""
    model = one.scenarios[0].model
    if not isinstance(model, AgeSpaceModel):
        return f", with {words.percent(model.reserve_size)} closed" if model.reserve_size else ", with no reserve"
    if not model.closed:
        return ", with no reserve"
    first, last = model.closed[0]
    return f", with alongshore cells {first} to {last} closed ({words.percent(model.closed_map().mean())})"


def _standing(one: "TunedRule") -> str:
    worst = min(one.relative_yield, key=one.relative_yield.__getitem__)
    where = f" in its worst scenario ({worst})" if len(one.relative_yield) > 1 else ""
    return f"It takes {one.relative_yield[worst]:.0%} of the best constant effort's catch{where}, and {risk(one)}."


def _missed(misses: tuple["Miss", ...], several: bool) -> str:
    clauses = [
        f"{miss.measure} must be {miss.bound.replace('_', ' ')} {miss.limit:g} and is {words.figure(miss.value, 3)}"
        + (f" in {miss.scenario}" if several else "")
        for miss in misses
    ]
    return f"{'; '.join(clauses)}."


def _region(one: "TunedRule") -> str:
    from cases.rule_words import number

    good, count = _pretty_good(one), sum(candidate.on_grid for candidate in one.candidates)
    if not good:
        return "No point of its grid gives a pretty good yield (75% of that catch)."
    spans = []
    for name in one.searched:
        values = sorted(candidate.parameters[name] for candidate in good)
        spans.append(f"{name.replace('_', ' ')} {' to '.join(dict.fromkeys(map(number, (values[0], values[-1]))))}")
    points = f"{len(good)} of {count} grid points"
    return f"A pretty good yield (75% of that catch) comes from {points}, within {words.listed(spans)}."


def _show_front(one: "TunedRule") -> None:
    from cases.rule_words import number

    front = _front(one)
    front = [candidate for candidate in front if candidate.relative_yield >= front[0].relative_yield / 2]
    picks = dict.fromkeys(round(row * (len(front) - 1) / (_FRONT_ROWS - 1)) for row in range(_FRONT_ROWS))
    rows = [
        [*map(number, it.parameters.values()), f"{it.relative_yield:.0%}", f"{it.risk:.0%}", f"{it.variability:.2f}"]
        for it in (front[pick] for pick in picks)
    ]
    headings = [*(name.replace("_", " ").capitalize() for name in one.searched), "Catch", "Risk", "CV of catch"]
    terminal.show_table(headings, rows, "From the trade-off front, on the search's own draws")
