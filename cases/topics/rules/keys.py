"""The sections of a case that state simulated truths, the rules to try on them, and what to search for."""

import warnings

from cases.io.files import Location
from cases.io.tables.dialect import DataWarning
from cases.io.toml import Table, built, ranged, table_in, within
from policies.biology.life import LifeHistory
from policies.mse.goal import Search
from policies.operating.age_space.model import AgeSpaceModel
from policies.operating.age_space.presets import PRESETS, preset_keys
from policies.operating.kinds import OperatingModel
from policies.operating.portfolio.model import OffspringSizeModel, SpawningSiteModel
from policies.operating.scenario import Scenario
from policies.operating.survey import Survey
from policies.operating.two_patch.model import TwoPatchModel
from policies.rules.base import Rule
from policies.rules.built_in import BUILT_IN
from sdp.core.errors import InputError, check_choice

_KINDS: dict[str, type[OperatingModel]] = {
    "age_space": AgeSpaceModel,
    "two_patch": TwoPatchModel,
    "spawning_site": SpawningSiteModel,
    "offspring_size": OffspringSizeModel,
}
_PRESETS = dict.fromkeys(PRESETS, ("age_space",)) | {
    "black-rockfish": ("spawning_site", "offspring_size")
}  # and their kinds
_LIFE = ("max_age", "natural_mortality", "steepness", "growth_rate", "maturity", "selectivity")
_RECRUITMENT_SDS = {"local": "local_recruitment_sd", "global": "global_recruitment_sd"}


def read_scenarios(
    path: Location, model: Table | None, survey: Table | None, scenarios: list[Table] | None
) -> tuple[Scenario, ...]:
    """The operating model and its survey, or each of `scenarios` laid over them."""
    if model is None:
        return ()
    with within(path, "operating_model"):
        shared = _model_keys(model)
        base = _model(shared)
    lacking = [key for key in _LIFE if key not in shared and not all(key in one for one in scenarios or [{}])]
    if isinstance(base, LifeHistory) and "preset" not in shared and 0 < len(lacking) < len(_LIFE):
        problem = (
            f"The operating model has no {', '.join(lacking)}, so it has a rockfish's. Give your stock's, or name "
            "a preset."
        )
        warnings.warn(problem, DataWarning, stacklevel=1)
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
            name, own = changes.pop("name", f"Scenario {place}"), _model_keys(changes)
            kept = {key: value for key, value in shared.items() if not (_is_start(key) and any(map(_is_start, own)))}
            found.append(Scenario(_model(kept | own), own_seen, name))
    with within(path, ""):
        return tuple(found) or (Scenario(base, seen),)


def read_rules(path: Location, tables: list[Table]) -> tuple[Rule, ...]:
    """The rules, with a `Range` for each table of from, to and steps."""
    rules = []
    for place, table in enumerate(tables, start=1):
        with within(path, f"rules[{place}]"):
            if "kind" not in table:
                raise InputError("kind", f"is missing. The choices are {', '.join(BUILT_IN)}.")
            check_choice("kind", table["kind"], BUILT_IN)
            given = {key: ranged(key, value) for key, value in table.items() if key != "kind"}
            rules.append(built(BUILT_IN[table["kind"]], given, f"a {table['kind']} rule"))
    return tuple(rules)


def read_search(path: Location, table: Table) -> Search:
    """What `tune` looks for."""
    with within(path, "search"):
        for key in table.keys() & {"catch_loss", "abundance", "share_closed", "reserves", "least_size"}:
            raise InputError(key, "belongs under [network_search]. This table is for `tune`.")
        given = {
            key: table_in(key, value) if key.startswith("at_") else ranged(key, value) if "reserve" in key else value
            for key, value in table.items()
        }
        return built(Search, given, "the search")


def _is_start(key: str) -> bool:
    return key in ("initial_biomass", "initial_depletion")


def _model_keys(table: Table) -> Table:
    """`table` with the model's own names for its keys."""
    keys = dict(table)
    if "preset" in keys:
        check_choice("preset", preset := keys["preset"], _PRESETS)
        if keys.setdefault("kind", _PRESETS[preset][0]) not in _PRESETS[preset]:
            raise InputError("preset", f"is of the kind {' or '.join(_PRESETS[preset])}. Leave out it or the kind.")
    if sum(map(_is_start, keys)) > 1:
        raise InputError("initial_depletion", "cannot go with initial_biomass. Keep one of them.")
    for scale, sd in table_in(
        "recruitment_sd", keys.pop("recruitment_sd", {}), "{ local = 0.6, global = 0.6 }"
    ).items():
        check_choice("recruitment_sd", scale, _RECRUITMENT_SDS)
        if keys.setdefault(_RECRUITMENT_SDS[scale], sd) is not sd:
            raise InputError(_RECRUITMENT_SDS[scale], "is also given in recruitment_sd. Keep one of them.")
    return keys


def _model(keys: Table) -> OperatingModel:
    keys = dict(keys)
    check_choice("kind", kind := keys.pop("kind", "age_space"), _KINDS)
    if (preset := keys.pop("preset", None)) and kind == "age_space":  # the other preset is its kinds' defaults
        keys = preset_keys(preset, keys)
    try:
        return built(_KINDS[kind], keys, "the operating model" if kind == "age_space" else f"a {kind} model")
    except InputError as error:
        spelt = {name: f"recruitment_sd.{scale}" for scale, name in _RECRUITMENT_SDS.items()}
        raise InputError(spelt.get(error.key, error.key), error.problem) from None
