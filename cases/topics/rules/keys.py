"""The sections of a case that state operating models, the harvest control rules to try, and what to search for."""

from typing import Any

from cases.io.files import Location
from cases.io.log import ReadLog
from cases.io.toml import Section, Table, built, kind_in, ranged, table_in, within
from cases.topics.rules.defaults import unstated
from policies.biology.life import LifeHistory
from policies.mse.goal import Search
from policies.mse.trials import Trials
from policies.operating.kinds import DEFAULT_KIND, KINDS, OperatingModel, kinds_by_preset
from policies.operating.scenario import Scenario
from policies.operating.survey import Survey
from policies.rules.base import Rule
from policies.rules.built_in import BUILT_IN
from sdp.core.errors import InputError, check_choice

_LIFE = ("max_age", "natural_mortality", "steepness", "growth_rate", "maturity", "selectivity")
_RECRUITMENT_SDS = {"local": "local_recruitment_sd", "global": "global_recruitment_sd"}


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
    return {
        "trials": trials,
        "scenarios": _scenarios(path, keys.operating_model, keys.survey, keys.scenarios, log),
        "rules": _rules(path, keys.rules or []),
        "search": _search(path, keys.search or {}),
    }


def section_of(key: str) -> str | None:
    """The section that holds a solver's `key`, if it is one of these."""
    of_model = "initial_", "past_", "keep_", "recruitment_cv", "steepness", "reserve_size"
    return "operating_model" if key.startswith(of_model) else None


def _scenarios(
    path: Location, model: Table | None, survey: Table | None, scenarios: list[Table] | None, log: ReadLog
) -> tuple[Scenario, ...]:
    """The operating model and its survey, or each of `scenarios` laid over them."""
    if model is None:
        return ()
    with within(path, "operating_model"):
        shared = _model_keys(model)
        base = _model(shared)
    lacking = [key for key in _LIFE if key not in shared and not all(key in one for one in scenarios or [{}])]
    if isinstance(base, LifeHistory) and "preset" not in shared and 0 < len(lacking) < len(_LIFE):
        log.warn(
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
            own = _model_keys(changes)
            kept = {key: value for key, value in shared.items() if not (_is_start(key) and any(map(_is_start, own)))}
            truth = _model(kept | own)
            found.append(Scenario(truth, own_seen, name, robustness=robustness, notes=unstated(truth, kept | own)))
    with within(path, ""):
        if found and all(one.robustness for one in found):
            raise InputError("scenarios", "all have robustness = true, so none is left to tune on. Add one without.")
        return tuple(found) or (Scenario(base, seen, notes=unstated(base, shared)),)


def _rules(path: Location, tables: list[Table]) -> tuple[Rule, ...]:
    """The rules, with a `Range` for each table of from, to and steps."""
    rules = []
    for place, table in enumerate(tables, start=1):
        with within(path, f"rules[{place}]"):
            kind, given = kind_in(table, BUILT_IN)
            given = {key: ranged(key, value) for key, value in given.items()}
            rules.append(built(kind, given, f"a {kind.kind} rule"))
    return tuple(rules)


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


def _is_start(key: str) -> bool:
    return key in ("initial_biomass", "initial_depletion")


def _model_keys(table: Table) -> Table:
    """`table` with the model's own names for its keys."""
    keys = dict(table)
    if "preset" in keys:
        preset = keys["preset"]
        presets = kinds_by_preset()
        check_choice("preset", preset, presets)
        if keys.setdefault("kind", presets[preset][0]) not in presets[preset]:
            raise InputError("preset", f"is of the kind {' or '.join(presets[preset])}. Leave out it or the kind.")
    if sum(map(_is_start, keys)) > 1:
        raise InputError("initial_depletion", "cannot go with initial_biomass. Keep one of them.")
    sds = table_in("recruitment_sd", keys.pop("recruitment_sd", {}), "{ local = 0.6, global = 0.6 }")
    for scale, sd in sds.items():
        check_choice("recruitment_sd", scale, _RECRUITMENT_SDS)
        if keys.setdefault(_RECRUITMENT_SDS[scale], sd) is not sd:
            raise InputError(_RECRUITMENT_SDS[scale], "is also given in recruitment_sd. Keep one of them.")
    return keys


def _model(keys: Table) -> OperatingModel:
    keys = dict(keys)
    kind = keys.pop("kind", DEFAULT_KIND)
    check_choice("kind", kind, KINDS)
    if preset := keys.pop("preset", None):
        keys = KINDS[kind].preset_keys(preset, keys)
    try:
        return built(KINDS[kind].model, keys, "the operating model" if kind == DEFAULT_KIND else f"a {kind} model")
    except InputError as error:
        spelt = {name: f"recruitment_sd.{scale}" for scale, name in _RECRUITMENT_SDS.items()}
        raise InputError(spelt.get(error.key, error.key), error.problem) from None
