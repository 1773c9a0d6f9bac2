"""The sections of a case that state operating models, the harvest control rules to try, and what to search for."""

from pathlib import Path
from typing import Any

from cases.io.files import Location
from cases.io.log import ReadLog
from cases.io.tables.in_case import beside
from cases.io.toml import Section, Table, built, kind_in, ranged, table_in, within
from cases.topics.rules.operating_model.defaults import unstated, unstated_errors
from cases.topics.rules.operating_model.keys import ModelReader, drawn_keys, laid_over, model_of
from policies.biology.life import LifeHistory
from policies.mse.trials import Trials
from policies.mse.tuning.goal import Search
from policies.operating.scenario import Scenario
from policies.operating.survey import Survey
from policies.rules.base import Rule
from policies.rules.built_in import BUILT_IN
from policies.rules.built_in.solved_policy import PolicyRule
from sdp.core.errors import InputError, suggest

_LIFE = ("max_age", "natural_mortality", "steepness", "growth_rate", "maturity", "selectivity")


class Keys(Section):
    """The tables. Their keys are those of the models that they become, which check them."""

    operating_model: Table | None = None
    survey: Table | None = None
    scenarios: list[Table] | None = None
    simulation: Table | None = None
    rules: list[Table] | None = None
    search: Table | None = None


def read(path: Location, keys: Keys, log: ReadLog) -> dict[str, Any]:
    """The fields of a `Case` that they give."""
    with within(path, "simulation"):
        trials = built(Trials, keys.simulation or {}, "the simulation")
    reader = ModelReader(path, log)
    scenarios = _scenarios(reader, keys.operating_model, keys.survey, keys.scenarios)
    rules = _rules(path, keys.rules or [], reader.files)
    if scenarios:
        surveys = [(keys.survey or {}) | one.get("survey", {}) for one in keys.scenarios or [{}]]
        log.warn(*unstated_errors(rules, surveys))
    search = _search(path, keys.search or {})
    return {"trials": trials, "scenarios": scenarios, "rules": rules, "search": search, "files": reader.files}


def section_of(key: str) -> str | None:
    """The section that holds a solver's `key`, if it is one of these."""
    of_model = "initial_", "past_", "keep_", "recruitment_cv", "steepness", "reserve_size"
    return "operating_model" if key.startswith(of_model) else None


def _scenarios(
    reader: ModelReader, model: Table | None, survey: Table | None, scenarios: list[Table] | None
) -> tuple[Scenario, ...]:
    """The operating model and its survey, or each of `scenarios` laid over them."""
    if model is None:
        return ()
    path = reader.path
    with within(path, "operating_model"):
        shared = reader.keys(model, model)
        base = model_of(shared)
    lacking = [
        key for key in _LIFE if key not in drawn_keys(shared) and not all(key in one for one in scenarios or [{}])
    ]
    if isinstance(base, LifeHistory) and "preset" not in shared and 0 < len(lacking) < len(_LIFE):
        reader.log.warn(
            f"The operating model has no {', '.join(lacking)}, so it has a rockfish's. Give your stock's, or name "
            "a preset."
        )
    with within(path, "survey"):
        seen = built(Survey, survey or {}, "a survey")
    found = []
    for place, table in enumerate(scenarios or (), start=1):
        changes = dict(table)
        with within(path, f"scenarios[{place}]"):
            own_survey = (survey or {}) | table_in("survey", changes.pop("survey", {}))
        with within(path, f"scenarios[{place}].survey"):
            own_seen = built(Survey, own_survey, "a survey")
        with within(path, f"scenarios[{place}]"):
            name = changes.pop("name", f"Scenario {place}")
            robustness = changes.pop("robustness", False)
            own = laid_over(shared, reader.keys(changes, model))
            truth = model_of(own)
            found.append(Scenario(truth, own_seen, name, robustness=robustness, notes=unstated(truth, drawn_keys(own))))
    with within(path, ""):
        if found and all(one.robustness for one in found):
            raise InputError("scenarios", "all have robustness = true, so none is left to tune on. Add one without.")
        return tuple(found) or (Scenario(base, seen, notes=unstated(base, drawn_keys(shared))),)


def _rules(path: Location, tables: list[Table], files: list[Path]) -> tuple[Rule, ...]:
    """The rules, with a `Range` for each table of from, to and steps. Saved policies are added to `files`."""
    rules = []
    for place, table in enumerate(tables, start=1):
        with within(path, f"rules[{place}]"):
            kind, given = kind_in(table, BUILT_IN)
            if kind is PolicyRule:
                given = _with_policy(path, given, files)
            given = {key: ranged(key, value) for key, value in given.items()}
            rules.append(built(kind, given, f"a {kind.kind} rule"))
    return tuple(rules)


def _with_policy(path: Location, table: Table, files: list[Path]) -> Table:
    """`table` with the saved policy that its `file` holds."""
    from cases.io.saved_policy import load

    for key in table.keys() - {"file", "every"}:
        raise InputError(key, f"is not a known key of a policy rule. {suggest(key, ['file', 'every'])}")
    if "file" not in table:
        raise InputError("file", "is missing. Name the policy that `seaquota quota --save` wrote.")
    files.append(beside(path, "file", table["file"]))
    return {"policy": load(files[-1]), "every": table.get("every", 1)}


def _search(path: Location, table: Table) -> Search:
    """What `tune` looks for."""
    with within(path, "search"):
        for key in table.keys() & {"catch_loss", "abundance", "share_closed", "reserves", "least_size"}:
            raise InputError(key, "belongs under [network_search]. This table is for `tune`.")
        given = dict(table)
        for key, value in table.items():
            if key.startswith("at_"):
                table_in(key, value)
            elif "reserve" in key:
                given[key] = ranged(key, value)
        return built(Search, given, "the search")
