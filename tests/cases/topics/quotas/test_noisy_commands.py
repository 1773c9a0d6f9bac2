"""The commands on cases with noisy surveys and limits."""

import math
import re
from pathlib import Path

import numpy as np
import pandas
import pytest

import seaquota as sq
from cases.topics.quotas.phrases import gain
from tests.support.surveyed import losses

FISHERY = """
[fishery]
stock = 700
unit = "t"
discount = 0.8
noise = { kind = "lognormal", sd = 0.15 }
observation_sd = 0.25
last_quota = 100
"""
GRID = "[grid]\nstock = 24\nnoise = 8\n"
LIMITS = "[limits]\nmax_change = 0.2\nrestart = 30\nlow_stock = 250\n"
MODEL = '[[models]]\nkind = "schaefer"\nr = {}\nK = {}\n'
ONE = MODEL.format(0.35, 1000)
TWO = ONE + MODEL.format(0.7, 700)
RESERVE = "[reserve]\nsizes = [0.2]\nmax_years = 1\npermanent = false\nmigration = 0.02\n"


def write(*parts, fishery=FISHERY):
    Path("noisy.toml").write_text(fishery + GRID + "".join(parts))


@pytest.fixture
def saved(run):
    write(LIMITS, ONE)
    assert run("table noisy.toml --save policy.npz").status == 0
    return sq.load("policy.npz")


@pytest.mark.usefixtures("run")
def test_every_new_key_reaches_the_fishery():
    fishery = FISHERY.replace("sd = 0.25", "sd = [0.3, nan, 0.2]")
    fishery += "stock_sd = 0.1\nsurvey_every = 2\ncatch_power = 0.5\nmin_escapement_chance = 0.9\n"
    fishery += 'catch_timing = "After_Growth"\n'
    history = "[history]\nsurveys = [600, nan, 650]\ncatches = [50, 60, 70]\nsurvey_sds = [0.2, nan, 0.4]\n"
    limits = LIMITS + 'max_harvest_rate = "MSY"\nrisk = 0.1\nrisk_from = 2\nrisk_years = 9\n'
    reserve = RESERVE.replace("[0.2]", "[0.1, 0.2]") + "inside_sd = [0.5, 0.3]\n"
    write(limits, ONE, "catchability = 0.8\nobservation_sd = 0.4\n", history, reserve, fishery=fishery)
    case = sq.read_case("noisy.toml")
    read = case.fishery
    assert read.limits == sq.Limits(
        max_change=0.2, restart=30, low_stock=250, max_harvest_rate="msy", risk=0.1, risk_from=2, risk_years=9
    )
    np.testing.assert_equal(
        (read.observation_sd, read.history.surveys, read.history.survey_sds),
        ((0.3, math.nan, 0.2), (600, math.nan, 650), (0.2, math.nan, 0.4)),
    )
    assert (read.stock_sd, read.survey_every, read.catch_power, read.min_escapement_chance) == (0.1, 2, 0.5, 0.9)
    assert (read.catch_timing, read.models[0].catchability, read.models[0].observation_sd) == ("after_growth", 0.8, 0.4)
    assert [one.inside_sd for one in case.reserves] == [0.5, 0.3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sd = 0.25", "sd = 25", r"fishery\.observation_sd: .*25% as 0\.25"),
        ("sd = 0.25", 'sd = "0.25"', r"fishery\.observation_sd.*: must be a number"),
        ("sd = 0.25", "sd = [0.2, nan]", r"fishery\.observation_sd: must end in a number"),
        ("last_quota = 100", "last_quota = nan", r"fishery\.last_quota: "),
        ("last_quota = 100", "max_change = 0.2", r"fishery\.max_change: .*under \[limits\]"),
        ("max_change = 0.2", "max_change = 20", r"limits\.max_change: .*20% as 0\.2"),
        ("max_change", "max_chang", r"limits\.max_chang: .*max_change"),
        ("restart = 30", 'max_harvest_rate = "fmsy"', r'limits\.max_harvest_rate: .*"msy"'),
        ("restart = 30", "max_harvest_rate = [0.2]", r"limits\.max_harvest_rate: "),
        ("low_stock = 250", "low_stock = 25e6", r"noisy\.toml: limits\.low_stock: .*same units"),
        ("K = 1000", "K = 1000\ncatchability = 0", r"models\[1\]\.catchability: "),
        ("K = 1000", "K = 1000\n[history]\ncatches = [1]", r"history\.stocks: is missing.*surveys"),
        ("K = 1000", "K = 1000\n[history]\ncatches = [1, nan]\nsurveys = [5, 6]", r"history\.catches\[2\]: "),
        ("migration", "inside_sd = [0.1, 0.2]\nmigration", r"reserve\.inside_sd: .*each of the 1 sizes"),
    ],
)
def test_a_bad_key_is_named(run, old, new, message):
    Path("noisy.toml").write_text((FISHERY + LIMITS + ONE + RESERVE).replace(old, new))
    result = run("quota noisy.toml")
    assert result.status == 2
    assert re.search(message, result.err), result.err


@pytest.mark.slow
def test_quota_leads_with_the_action_and_weighs_the_alternatives(run):
    write(LIMITS, ONE)
    said = run("quota noisy.toml --save policy.npz").out
    assert re.match(
        r"Set this year's quota at 120\.0 t, up 20% from last year's 100\.0 t\. The chance of a stock below 250", said
    )
    for part in (
        "standard error",
        "No policy could earn",
        "collapse",
        "No limit on change",
        "half the SD",
        "simplest rule",
    ):
        assert part in said
    answer = run("quota policy.npz --json").json
    assert (answer["quota"], answer["change"], answer["held_by"]) == (120, pytest.approx(0.2), "max_change")
    assert answer["escapement"] == pytest.approx(580)
    assert answer["value"] + 2 * answer["value_se"] < answer["upper_bound"]
    assert answer["risk"] == max(answer["risk_by_year"][:20])
    assert answer["surveys"]["every_second_year"]["gain_percent"] < 0 < answer["surveys"]["half_sd"]["gain_percent"]
    assert answer["simple_rule"]["rule"] in said


@pytest.mark.slow
def test_a_quota_that_no_limit_holds_earns_more_than_its_neighbours(run):
    write(ONE, fishery=FISHERY + "catch_power = 0.5\n")
    answer = run("quota noisy.toml --quick --save policy.npz --json").json
    assert answer["held_by"] is None
    for loss, error in losses(sq.load("policy.npz"), [0.95 * answer["quota"], 1.05 * answer["quota"]], 10_000):
        assert loss > 2 * error


@pytest.mark.slow
def test_a_limit_on_change_holds_the_quota_only_at_its_ends(run):
    write(LIMITS, ONE, fishery=FISHERY + "catch_power = 0.5\n")
    low, near, nearer, high = (
        run(f"quota noisy.toml --quick --last-quota {last} --json").json for last in (100, 180, 220, 300)
    )
    assert [one["held_by"] for one in (low, near, nearer, high)] == ["max_change", None, None, "max_change"]
    assert (low["change"], high["change"]) == pytest.approx((0.2, -0.2))
    assert low["quota"] < near["quota"] == pytest.approx(nearer["quota"], rel=0.005)  # between grid points
    assert near["quota"] < high["quota"]


def test_a_gain_within_its_error_is_not_shown():
    assert [gain(0.5, 0.3), gain(0.02, 0.001), gain(-0.5, 0.2)] == ["too small to tell"] * 2 + ["-0.5% ± 0.2"]


@pytest.mark.slow
def test_flags_stand_in_for_the_case(run):
    write(TWO, fishery=FISHERY + 'step = "generation"\n')
    flagged = run("quota noisy.toml --quick --learning passive --stock 500 --weights 0.9,0.1 --last-quota 50").out
    changed = FISHERY.replace("700", "500").replace("= 100", "= 50") + 'step = "generation"\n'
    write(ONE, "weight = 0.9\n", MODEL.format(0.7, 700), "weight = 0.1\n", fishery=changed)
    assert flagged == run("quota noisy.toml --quick --learning passive").out
    assert flagged.startswith("Set this generation's quota")
    assert "year" not in flagged


@pytest.mark.slow
def test_a_depleted_stock_gets_a_rebuilding_plan(run):
    write("[limits]\nlow_stock = 250\nrisk = 0.1\nrisk_years = 10\n", ONE, fishery=FISHERY.replace("700", "130"))
    said = run("quota noisy.toml --quick").out
    needed, allowed = re.search(r"rebuilding plan.* needed (\d+) years.* holds in (\d+) years", said).groups()
    assert int(allowed) == 2 * int(needed)
    assert "Before that it reaches" in said.splitlines()[0]


def test_the_tables_agree_with_the_policy(run, saved):
    answer = run("table policy.npz --json --out table.csv").json
    for row in answer["rows"][::7]:
        assert row["quota"] == pytest.approx(saved.quota(row["stock"], last_quota=row["last_quota"]))
    assert "Quota (t) if last year's quota was 100" in pandas.read_csv("table.csv")
    rows = run("table policy.npz --json --next-year --catch 80").json["rows"]
    for row in rows[::3]:
        assert row["quota"] == pytest.approx(saved.updated(80, row["survey"]).quota())
    stocks = 700 * np.random.default_rng(1).lognormal(-(0.25**2) / 2, 0.25, 100_000)
    expected = saved.fishery.models[0](stocks - 80).mean()
    assert sum(row["chance"] for row in rows) == pytest.approx(1)
    assert sum(row["chance"] * row["survey"] for row in rows) == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
def test_update_goes_on_a_year_and_keeps_the_old_belief(run, saved):
    before = Path("policy.npz").read_bytes()
    line = "update policy.npz --year 2 --catch 110 --survey 300 --json"
    answer = run(line).json
    second = saved.updated(110, 300)
    assert (answer["quota"], answer["stock"], answer["last_quota"]) == (second.quota(), second.estimate, 120)
    assert Path(answer["kept"]).read_bytes() == before
    again = run(line)
    assert (again.status, "already been entered" in again.err, sq.load("policy.npz").year) == (2, True, 2)

    answer = run("update policy.npz --year 3 --catch 90 --no-survey --last-quota 95 --json").json
    assert answer["quota"] == second.updated(90, quota=95).quota()
    corrected = run("update policy-year-1.npz --year 2 --catch 110 --survey 30000 --save policy.npz --overwrite")
    assert "very unlikely under every model" in corrected.err
    assert (sq.load("policy.npz").year, Path("policy-year-1.npz").read_bytes()) == (2, before)


def test_what_cannot_be_done_with_a_saved_belief(run, saved):
    before = Path("policy.npz").read_bytes()
    Path("policy-year-1.npz").write_text("another file")
    for line, message in {
        "quota policy.npz --stock 500": "--stock: .*seaquota update",
        "quota policy.npz --year 2": "--year: .*seaquota update",
        "quota noisy.toml --escaped 500": "--escaped: .*seaquota update",
        "quota noisy.toml --pomdp case.pomdp": "limits: cannot be written",
        "table policy.npz --next-year --escaped 500": "--escaped: .*catch",
        "table policy.npz --weight-steps 4": "--weight-steps: does not apply",
        "update noisy.toml --year 2 --catch 1 --survey 1": "is not a saved policy",
        "update policy.npz --year 2 --catch 100": "--survey: .*--no-survey",
        "update policy.npz --year 2027 --catch 100 --survey 500": "--year: .*is 2,",
        "update policy.npz --year 2 --catch 100 --survey 500": "policy-year-1.npz: already exists",
        "update policy.npz --year 2 --catch -1 --survey 500 --save new.npz": "--catch: ",
        "update policy.npz --year 2 --catch 100 --survey 500 --inside 5 --save new.npz": "--inside: applies only",
    }.items():
        result = run(line)
        assert (result.status, bool(re.search(message, result.err))) == (2, True), (line, result.err)
    assert Path("policy.npz").read_bytes() == before


@pytest.mark.slow
def test_a_cases_warnings_follow_the_saved_file(run):
    note = "# Warning: K is poorly known.\n"
    Path("noisy.toml").write_text(note + FISHERY + GRID + ONE)
    Path("exact.toml").write_text(note + Path("case.toml").read_text())
    for name in ("noisy", "exact"):
        run(f"table {name}.toml --save {name}.npz")
    for line in ("update noisy.npz --year 2 --catch 90 --survey 600", "table noisy.npz", "quota exact.npz"):
        assert "From the fit: K is poorly known." in run(f"{line} --json").json["warnings"]


@pytest.mark.slow
def test_a_reserve_is_weighed_and_its_plan_followed(run):
    write(ONE, RESERVE.replace("years = 1", "years = 2"))
    answer = run("reserve noisy.toml --size 0.2 --years 2 --save plan.npz --json --figures drawn").json
    assert [(one["years"], one["gain_se"] > 0) for one in answer["options"]] == [(1, True), (2, True)]
    assert answer["learning_gain"] + answer["shelter_gain"] == pytest.approx(answer["leader"]["gain_percent"])
    assert (answer["best"] is not None) == (answer["leader"]["gain_percent"] > answer["gain_error"])
    plan = sq.load("plan.npz")
    assert answer["yearly_quotas"][0]["quota"] == pytest.approx(plan.quota())
    assert len(run("table plan.npz --json").json["next_year"]) > 5
    assert sq.quota_table(plan, step=700, top=700).quotas[1, 0] == pytest.approx(plan.quota())

    assert "--inside: is missing" in run("update plan.npz --year 2 --catch 150 --survey 600").err
    second = run("update plan.npz --year 2 --catch 150 --survey 600 --inside 160 --json").json
    assert (second["quota"], second["reserve_stands"]) == (plan.updated(150, 600, inside=160).quota(), True)
    assert "reserve_stands" not in run("update plan.npz --year 3 --catch 90 --survey 550 --inside 170 --json").json


@pytest.mark.slow
def test_simulating_over_the_models_agrees_with_the_solvers_own_trial(run):
    write(LIMITS, TWO)
    answer = run("simulate noisy.toml --learning passive --replicates 1000 --years 10 --json --figures drawn").json
    assert {path.stem for path in Path("drawn").iterdir()} == {"paths", "beliefs"}
    assert all(one["yearly_risk"] <= one["risk"] and one["estimate_error"] < 0.25 for one in answer["results"])
    case = sq.read_case("noisy.toml")
    policy = sq.solve(case.fishery, learning="passive", grid=case.grid)
    pooled = sq.simulate(policy, years=10)
    assert pooled.value == pytest.approx(policy.value(), abs=4 * pooled.value_se)
    assert np.mean([one["value"] for one in answer["results"]]) == pytest.approx(pooled.value, abs=5 * pooled.value_se)


@pytest.mark.slow
def test_many_models_get_no_row_each(run):
    write(*(MODEL.format(0.25 + 0.02 * place, 1000) for place in range(13)))
    lines = (
        "quota noisy.toml --quick --learning passive --save many.npz",
        "table many.npz",
        "simulate many.npz --replicates 100",
    )
    for line in lines:
        result = run(line)
        assert (result.status, "Schaefer 9" in result.out) == (0, False)
    assert len(sq.plot_growth(sq.load("many.npz").fishery).axes[0].get_legend().get_texts()) == 2


@pytest.mark.slow
def test_a_pomdp_file_is_written(run):
    write(ONE)
    assert run("quota noisy.toml --quick --pomdp case.pomdp").status == 0
    assert "discount: 0.8" in Path("case.pomdp").read_text().splitlines()


def test_an_exact_quota_gives_its_change_and_its_step(run):
    Path("case.toml").write_text(Path("case.toml").read_text().replace("[fishery]", '[fishery]\nstep = "generation"'))
    assert re.match(
        r"Set this generation's quota at 0\.6\d\d, up 2\d% from last generation's 0\.500,",
        run("quota case.toml --last-quota 0.5").out,
    )
