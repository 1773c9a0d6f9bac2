"""What every supported name does with an argument of the wrong type, and with a choice in capitals."""

import dataclasses
import inspect
import pickle
from importlib.resources import files
from types import SimpleNamespace

import numpy as np
import pandas
import pytest

import seaquota as sq
from cases.io.toml import choices_in
from policies.rules.applying import apply_rule
from policies.runtime.fingerprint import fingerprint

FISHERY = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
INDEX = sq.Index(range(2000, 2010), [10, 9.3, 8.2, 6.9, 6.1, 5.2, 5.6, 6.3, 6.8, 7.5])
SERIES = sq.CatchSeries(2000, [80, 120, 160, 160, 140, 40, 30, 30, 30, 30], INDEX)
FUNCTIONS = [name for name in sq.__all__ if inspect.isfunction(getattr(sq, name))]
CHECKED = [  # a dialect is checked when a file is read
    name
    for name in sq.__all__
    if hasattr(kind := getattr(sq, name), "__post_init__") and not inspect.isabstract(kind) and name != "Dialect"
]


def fit(**more):
    return sq.assess(SERIES, sq.ProductionModel(initial_depletion=1), peels=0, **{"replicates": 0} | more)


MISTAKES = {
    "fishery: must be a Fishery, not a Case. Pass case.fishery.": lambda: sq.solve(sq.Case(fishery=FISHERY)),
    "not a DataFrame. For a quota from a table of data, use sq.advise.": lambda: sq.solve(SERIES.to_dataframe()),
    "not a CatchSeries. Did you mean sq.advise?": lambda: sq.solve(SERIES),
    "not 'cod.toml'. Give that file to sq.read_case.": lambda: sq.solve("cod.toml"),
    "stock: must be a stock's name, or Precautions.": lambda: sq.advise(SERIES, stock=700),
    "Read a case with sq.read_case": lambda: sq.advise("cod.toml"),
    "Did you mean sq.assess_cohorts?": lambda: sq.assess(sq.read_cohorts(files("cases.examples") / "cohorts")),
    "CohortData. Did you mean sq.assess_cohorts?": lambda: sq.solve(
        sq.read_cohorts(files("cases.examples") / "cohorts")
    ),
    "policy: must be a DataFrame, a table's path": lambda: sq.advise({"year": [2024], "catch": [90]}),
    "a BayesianAssessment, not a Policy. Did you mean sq.plot_policy?": lambda: sq.plot_kobe(sq.solve(FISHERY)),
    "not a Fishery. Pass sq.solve(fishery).": lambda: sq.advise(FISHERY),
    "Pass sq.solve(case.fishery).": lambda: sq.quota_table(sq.Case(fishery=FISHERY)),
    "Pass assessment.operating_model().": lambda: sq.evaluate(fit(), sq.ConstantEffort(effort=0.1)),
    "models: must be": lambda: dataclasses.replace(FISHERY, models="x"),
    "grid: must be a Grid, not 100.": lambda: sq.solve(FISHERY, grid=100),
    "ax: must be one Matplotlib Axes, not str.": lambda: fit().plot("kobe", ax="left"),
    "simulations: must be a list (each item a Simulation), not 3.": lambda: sq.plot_paths(FISHERY, 3),
}


@pytest.mark.parametrize("said", MISTAKES)
def test_a_mistake_names_what_was_meant(said):
    with pytest.raises(sq.InputError) as caught:
        MISTAKES[said]()
    assert said in str(caught.value)


@pytest.mark.parametrize("name", [*FUNCTIONS, *CHECKED])
def test_nothing_of_the_wrong_type_gives_a_bare_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    one = getattr(sq, name)
    named = [each for each in inspect.signature(one).parameters.values() if not each.kind.name.startswith("VAR")]
    needed = [each.name for each in named if each.default is each.empty] or [named[0].name]
    for wrong in (object(), ["x", None]):
        with pytest.raises(sq.InputError):
            one(**dict.fromkeys(needed, wrong))


def test_what_serves_is_let_through():
    alike = SimpleNamespace(stock=np.int64(50), belief=None, noise=None)
    assert sq.solve(FISHERY, grid=alike).quota() == sq.solve(FISHERY, grid=sq.Grid(stock=50)).quota()
    assert sq.Past(pandas.Series([1, 2.0])).catch == (1, 2)


def test_the_users_own_error_is_left_as_it_is():
    def progress(*_):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        sq.solve(FISHERY, progress=progress)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_pickles_and_keeps_its_signature(name):
    function = getattr(sq, name)
    assert pickle.loads(pickle.dumps(function)) is function
    assert inspect.signature(function) == inspect.signature(inspect.unwrap(function))


def test_saved_scores_do_not_depend_on_the_door():
    assert fingerprint(sq.apply_rule) == fingerprint(apply_rule)


MODELS = [
    FISHERY,
    INDEX,
    sq.AgeSpaceModel(),
    sq.AssessmentRule(),
    sq.Change("growth", 0.9),
    sq.Coast(),
    sq.Dialect(),
    sq.NetworkSearch(),
    sq.OffspringSizeModel(),
    sq.Precautions(),
    sq.ProductionModel(),
    sq.Survey(),
    sq.TwoPatchModel(),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_a_models_choices_are_taken_in_capitals(model):
    choices = {field.name: choices_in(field.type)[0] for field in dataclasses.fields(model) if choices_in(field.type)}
    changed = dataclasses.replace(model, **{key: choice.upper() for key, choice in choices.items()})
    assert choices
    assert {key: getattr(changed, key) for key in choices} == choices


def test_other_choices_are_taken_in_capitals():
    assert sq.solve(FISHERY, learning="Passive").learning == "passive"
    assert sq.ProductionModel("Fox").kind == "fox"
    assert sq.AgeSpaceModel.preset("Rockfish-Diffusion") == sq.AgeSpaceModel.preset("rockfish-diffusion")
    assert sq.AreaIndex([2001], [950], source="Fishery").source == "fishery"
    search = sq.Search(minimise="Catch_CV", at_most={"P_Low_Biomass": 0.1})
    assert search == sq.Search(minimise="catch_cv", at_most={"p_low_biomass": 0.1})
    broods = sq.Broods([100, 200, 300, 450, 600, 800], [290, 480, 650, 740, 830, 790])
    assert sq.fit_growth(broods, "RICKER").best.model.kind == "ricker"
