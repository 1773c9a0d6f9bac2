import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

import seaquota as sq
from tests.support.fisheries import MODELS, SMALL, fishery


@pytest.mark.parametrize(
    ("model", "grown"),
    [
        (sq.Ricker(r=0.8, K=100), 25 * math.exp(0.6)),
        (sq.BevertonHolt(r=3, K=100), 50),
        (sq.Schaefer(r=0.8, K=100), 40),
        (sq.Fox(r=0.8, K=100), 25 + 20 * math.log(4)),
        (sq.PellaTomlinson(r=0.8, K=100, shape=0.5), 45),
        (sq.Depensation(r=0.8, K=100, threshold=5), 25 * math.exp(0.4)),
    ],
)
def test_growth_by_hand(model, grown):
    assert model([0, 25, 100]) == pytest.approx([0, grown, 100])
    assert model(1e4) >= 0


def test_bayes_rule_against_scipys_densities():
    models = [replace(MODELS[0], weight=0.3), replace(MODELS[1], weight=0.7, sd=0.25)]
    expected, sds = np.array([model(0.3) for model in models]), np.array([0.1, 0.25])
    densities = {
        "normal": stats.norm.pdf(0.55, expected, sds * expected),
        "lognormal": stats.lognorm.pdf(0.55, sds, scale=expected * np.exp(-(sds**2) / 2)),
    }
    for kind, density in densities.items():
        joint = density * [0.3, 0.7]
        updated = fishery(models, noise=sq.Noise(kind, 0.1)).updated_weights(0.3, 0.55)
        assert updated == pytest.approx(joint / joint.sum())


@given(
    st.lists(st.integers(0, 10**9), min_size=5, max_size=5).filter(any),
    st.floats(1e-6, 1.5),
    st.floats(1e-6, 100),
    st.floats(1e-3, 1),
    st.sampled_from(["normal", "lognormal"]),
)
def test_weights_stay_a_distribution(odds, escapement, stock, sd, kind):
    updated = fishery(MODELS[:5], noise=sq.Noise(kind, sd)).updated_weights(escapement, stock, odds)
    assert updated.min() >= 0
    assert updated.sum() == pytest.approx(1)
    assert not updated[np.equal(odds, 0)].any()


def test_a_history_updates_the_weights_year_by_year_up_to_todays_stock():
    first = fishery().updated_weights(0.4, 0.7)
    expected = fishery().updated_weights(0.6, 0.9, first)
    told = fishery(stock=0.9, history=sq.History(stocks=[1, 0.7], catches=[0.6, 0.1]))
    assert told.weights == pytest.approx(expected)
    assert sq.solve(told, grid=SMALL).quota() == pytest.approx(sq.solve(fishery(), grid=SMALL).quota(0.9, expected))


def test_a_history_that_no_model_explains_brings_a_warning():
    told = fishery(history=sq.History(stocks=[0.2], catches=[0.1]))
    assert "No model comes within" in sq.advise(sq.solve(told, grid=SMALL), check_grid=False).warnings[0]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: fishery([]), "models: must be a list"),
        (lambda: fishery(stock=math.nan), "stock: must be a number"),
        (lambda: fishery(noise=0.1), "must be a Noise"),
        (lambda: fishery(history=sq.History(stocks=[1], catches=[1])), r"history.stocks\[1\]"),
        (lambda: sq.Custom(function=lambda s: 1.1 * s, K=1), "still grows"),
        (lambda: sq.Custom(function=lambda s: math.nan, K=1), "must give a number"),
        (lambda: sq.solve(fishery(), learning="activ"), "Did you mean 'active'"),
        (lambda: sq.solve(fishery(), grid=SMALL).quota(weights=[1]), "one number for each"),
        (lambda: sq.solve(fishery(horizon=2), grid=SMALL).quota(year=3), "year: .* from 1 to 2"),
        (lambda: sq.decision_problem(fishery([sq.Ricker(r=1, K=1)] * 30)), "No grid fits"),
    ],
)
def test_bad_input_from_python(make, words):
    with pytest.raises(sq.InputError, match=words):
        make()
