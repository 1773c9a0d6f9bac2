"""The measures, the ranking and the robustness scenarios, against plain sums over the exported paths."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import seaquota as sq
from policies.mse import ranking
from policies.mse.evaluation import at_present_effort
from policies.operating.two_patch.simulator import TwoPatchSimulator

MODEL = sq.TwoPatchModel(initial_biomass=0.9)
RULES = [sq.ConstantEffort(effort=0.09), sq.HockeyStick(effort=0.1)]
TRIALS = sq.Trials(replicates=20, years=30, start_year=4, low_biomass=0.8, short_term=3, medium_term=12)


@pytest.fixture(params=["the same points", "points by replicate"])
def result(request, monkeypatch):
    usual = TwoPatchSimulator.points_by_replicate

    def varied(self, seed, replicates):
        points = usual(self, seed, replicates)
        return points._make(values * (0.8 + np.array(replicates) / 50) for values in points)

    if request.param == "points by replicate":
        monkeypatch.setattr(TwoPatchSimulator, "points_by_replicate", varied)
    return sq.evaluate(MODEL, RULES, TRIALS)


def test_each_term_against_the_exported_paths(result):
    wide = result.paths().query("rule == 2").pivot(index="year", columns="replicate")
    metrics = result.rules[1].metrics
    for suffix, years in {"": (4, 30), "_short": (4, 6), "_medium": (7, 15), "_long": (16, 30)}.items():
        term = wide.loc[slice(*years)]
        low = term["b_over_bmsy"] < 0.8
        assert low.equals(term["low_biomass"] == 1)
        expected = {
            "p_low_biomass_mean": low.mean(axis=1).mean(),
            "p_low_biomass": low.any().mean(),
            "p_low_biomass_worst_year": low.mean(axis=1).max(),
            "p_kobe_green": ((term["b_over_bmsy"] >= 1) & (term["f_over_fmsy"] <= 1)).mean(axis=None),
        }
        if suffix:
            changes = wide["catch"].diff().abs().loc[slice(*years)]
            expected["mean_catch"] = term["catch"].mean(axis=None)
            expected["mean_depletion"] = term["depletion"].mean(axis=None)
            expected["catch_variation"] = (changes.mean() / term["catch"].mean()).mean()
        assert {name: metrics[name + suffix] for name in expected} == pytest.approx(expected)
    assert 0 < metrics["p_low_biomass_mean"] < metrics["p_low_biomass_worst_year"] < metrics["p_low_biomass"]


def test_a_term_that_the_run_does_not_reach_is_refused():
    with pytest.raises(sq.InputError, match="too few for mean_catch_long"):
        sq.tune(MODEL, RULES, sq.Trials(years=15), sq.Search(maximise="mean_catch_long"))


def test_a_lead_is_a_paired_t_test():
    result = sq.evaluate(MODEL, RULES, TRIALS)
    (lead,) = result.leads
    catches = result.paths().query("year >= 4").groupby(["rule", "replicate"])["catch"].sum()
    test = stats.ttest_rel(catches[lead.better], catches[lead.worse])
    assert lead.lead / lead.standard_error == pytest.approx(test.statistic)
    assert (lead.verdict == "clear") == (test.pvalue < 0.05)


@pytest.mark.parametrize(("gain", "noise", "verdict"), [(5, 1, "clear"), (0.05, 1, "tie"), (2, 20, "unclear")])
def test_whether_there_were_enough_replicates(gain, noise, verdict):
    def scores(catches):
        return {"A": sq.Score({"cumulative_catch": catches.mean()}, {}, {"cumulative_catch": catches.tolist()})}

    shared = np.linspace(50, 150, 20)
    rules = {1: scores(shared), 2: scores(shared + gain + noise * (-1) ** np.arange(20))}
    found = ranking.leads(ranking.most_catch([*rules.values()]), rules, 20)
    assert (found[0].better, found[0].lead, found[0].verdict) == (2, pytest.approx(gain / 100), verdict)
    assert len([*ranking.about_ranking(found, "replicates")]) == (verdict == "unclear")


def test_one_replicate_cannot_rank():
    assert "cannot rank" in sq.evaluate(MODEL, RULES, replace(TRIALS, replicates=1)).warnings[-1]


@pytest.mark.slow
def test_a_robustness_scenario_is_reported_and_not_tuned_on():
    rule = sq.ConstantEffort(effort=sq.Range(0, 0.2, 5))
    trials = sq.Trials(replicates=5, years=30)
    search = sq.Search(at_least={"final_depletion": 0.4}, reserve_size=0.1, most_replicates=100)
    poor = sq.Scenario(replace(MODEL, r=0.05), name="Poor", robustness=True)
    alone, both = (sq.tune(given, rule, trials, search).best for given in (MODEL, [poor, sq.Scenario(MODEL)]))
    assert (both.rule, both.metrics, both.feasible) == (alone.rule, alone.metrics, True)
    assert both.scenarios[1].model.reserve_size == 0.1
    assert both.scores["Poor"].metrics["final_depletion"] < 0.4
    assert any("robustness scenario 'Poor', final_depletion" in text for text in both.warnings)


def test_a_saved_score_is_used_for_what_it_holds():
    class Older(dict):
        def get(self, key):
            if key in self:
                return sq.Score(
                    {name: 1.0 for name in self[key].metrics if "short" not in name}, self[key].standard_errors
                )
            return None

    saved = Older()
    first = sq.tune(MODEL, RULES[0], TRIALS, saved=saved).best
    assert sq.tune(MODEL, RULES[0], TRIALS, saved=saved).best.metrics["cumulative_catch"] == 1
    assert (
        sq.tune(MODEL, RULES[0], TRIALS, sq.Search(maximise="mean_catch_short"), saved=saved).best.metrics
        == first.metrics
    )


def test_the_kobe_figure_has_the_chance_of_the_green_zone():
    result = sq.evaluate(MODEL, RULES[0], TRIALS)
    green = sq.plot_kobe_by_year(result).axes[0].collections[0].get_paths()[0]
    points = np.stack(np.meshgrid(np.arange(4, 31), np.arange(0.5, 100)), axis=-1).reshape(-1, 2)
    assert green.contains_points(points).mean() == pytest.approx(result.rules[0].metrics["p_kobe_green"])


def test_each_draw_has_its_own_reference_points_and_its_own_effort_today():
    quiet = replace(MODEL, process_sd=0)
    members = [{"r": 0.1, "K": 500}, {"r": 0.5, "K": 2000}]
    drawn = replace(quiet, draws=sq.Draws({key: [one[key] for one in members] for key in ("r", "K")}))

    def figures(model):
        (result,) = sq.evaluate(model, RULES[0], replace(TRIALS, replicates=2)).rules
        today = at_present_effort(result, result.scenarios)["Base case"].metrics
        return [own[key] for own in (result.metrics, today) for key in ("mean_depletion_long", "p_low_biomass_mean")]

    assert figures(drawn) == pytest.approx(np.mean([figures(replace(quiet, **one)) for one in members], axis=0))
