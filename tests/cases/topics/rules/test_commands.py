import csv
import re
from importlib.resources import files

import pytest

import seaquota as sq
from tests.support.fisheries import RULES_CASE

FIXED = re.sub(r"slope = .*", "slope = 1.05", re.sub(r"intercept = .*", "intercept = 0.42", RULES_CASE))
MEASURES = [
    "cumulative_catch",
    "final_depletion",
    "final_catch_over_msy",
    "final_cpue_over_msy",
    "catch_cv",
    "p_low_biomass",
]
SCENARIOS = '[[scenarios]]\nname = "=1+1 [/b]\\u001b"\n[[scenarios]]\nsteepness = 0.5\nsurvey = { sd = 0.5 }\n'


@pytest.fixture
def case(run, tmp_path):
    def write(text):
        (tmp_path / "rules.toml").write_text(text)

    write(RULES_CASE)
    return write


def test_evaluate_gives_the_reference_values(run, case):
    case(FIXED.replace("0.6", "0").replace("sd = 0.2", "sd = 0").replace("0.125", "1").replace("= 8", "= 1"))
    constant, ratio = run("evaluate rules.toml --json").json["rules"]
    assert (constant["kind"], constant["parameters"]) == ("constant_effort", {"effort": 11})
    assert (ratio["kind"], ratio["parameters"]) == ("density_ratio", {"intercept": 0.42, "slope": 1.05})
    assert [one["metrics"]["cumulative_catch"] for one in (constant, ratio)] == pytest.approx(
        [38199.87, 31261.79], rel=1e-4
    )
    assert [ratio["standard_errors"][measure] for measure in MEASURES] == [None] * 6
    assert run("evaluate rules.toml").out.startswith(
        "The constant effort rule (effort 11) takes the most catch, 38,200,"
    )


@pytest.mark.slow
def test_tune_is_the_python_result(run, case):
    read = sq.read_case("rules.toml")
    answer, tuning = run("tune rules.toml --json").json, sq.tune(read.scenarios, read.rules, read.trials, read.search)
    for shown, tuned in zip(answer["rules"], tuning.rules, strict=True):
        assert (shown["kind"], shown["metrics"], shown["best"]) == (
            tuned.rule.kind,
            tuned.metrics,
            tuned is tuning.best,
        )
    best = answer["rules"][1]
    assert best["parameters"] == tuning.rules[1].searched
    assert best["look_up"][10] == pytest.approx(
        [1, 100 * best["parameters"]["slope"] * (1 - best["parameters"]["intercept"])]
    )


@pytest.mark.slow
def test_tune_writes_tables_and_figures_and_names_stay_text(run, case, tmp_path):
    case(RULES_CASE + "reserve_size = { from = 0, to = 0.3, steps = 2 }\nrefine = false\n" + SCENARIOS)
    result = run("tune rules.toml --out rule.csv --out rule.xlsx --rows scores.csv --figures figures")
    assert re.match(r"Use the .* rule \(.*\), with .*\. It takes \d+% .* in its worst scenario", result.out)
    assert "=1+1 [/b]\\x1b" in result.out
    assert (tmp_path / "rule.csv").read_text().startswith('"Density ratio","Change in effort (%)"\n0.0,')
    with open(tmp_path / "scores.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["scenario"] for row in rows} == {"'=1+1 [/b]\\x1b", "Scenario 2"}
    assert len(rows) == 2 * (2 + 20)  # the ratio rule is not tried without a reserve
    figures = {"paths", "worms", "kobe", "trade-off", "rule-1-profiles", "rule-2-profiles", "rule-2-surfaces"}
    assert {path.stem for path in (tmp_path / "figures").iterdir()} == figures


@pytest.mark.slow
def test_no_feasible_rule_leads_with_the_constraint(run, case):
    case(RULES_CASE + "at_least = { final_depletion = 5 }")
    sentence = r"No rule meets the constraints. The nearest miss is the .*: final_depletion must be at least 5 and is "
    assert re.match(sentence, run("tune rules.toml").out)
    assert [rule["feasible"] for rule in run("tune rules.toml --json").json["rules"]] == [False, False]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("steepness = 0.7", "steepness = 0.2", r"operating_model.steepness: must be a number above 0.2"),
        ("steepness", "stepness", r"operating_model.stepness: .* Did you mean 'steepness'"),
        ("steepness = 0.7", "closed = [[1, 30]]", r"operating_model.closed: covers every cell"),
        ("steepness = 0.7", "closed = [13, 18]", r"operating_model.closed: must be a list of pairs"),
        ("steepness = 0.7", "closed = [[13, 31]]", r"operating_model.closed: must be a whole number from 13 to 30"),
        ("steepness = 0.7", "closed = []", r"rules\[2\]: reads the density ratio, and 'Base case' has no reserve"),
        ("steepness = 0.7", "cells = [1000, 1000]", r"operating_model.cells: .* the limit is 10,000"),
        ("natural_mortality = 0.1", "natural_mortality = 5", r"operating_model.maturity: .* hardly a fish reaches"),
        ("steepness = 0.7", "maturity = [5, 3]", r"operating_model.maturity: .* must come after"),
        ("steepness = 0.7", "initial_depletion = 0.5", r"operating_model.initial_depletion: cannot go with"),
        (
            "initial_biomass = 0.25",
            "initial_biomass = 4",
            r"operating_model.initial_biomass: cannot be reached: .* and 2\.99",
        ),
        ("nearshore-rockfish", "nearshore", r"operating_model.preset: .* Did you mean 'nearshore-rockfish'"),
        ("[1.0, 0.5]", "1.0", r"operating_model.larval_spread: must be two numbers"),
        ("local = 0.6", "local = -1", r"operating_model.recruitment_sd.local: must be a number at least 0"),
        ("{ local = 0.6, global = 0.6 }", "0.6", r"operating_model.recruitment_sd: must be a table"),
        ("fraction = 0.125", "fraction = 12.5", r"survey.fraction: .* 1 is a census"),
        ("replicates = 8", "replicates = 1e9", r"simulation.replicates: must be a whole number from 1 to 100,000"),
        ("effort = 11", 'effort = "11"', r"rules\[1\].effort: must be a number"),
        ("effort = 11", "", r"rules\[1\].effort: is missing"),
        ('"constant_effort"', '"constant"', r"rules\[1\].kind: .* Did you mean"),
        ("from = 0, to = 1", "from = 1, to = 0", r"rules\[2\].intercept.to: must be a number above 1"),
        ("steps = 5", "step = 5", r"rules\[2\].intercept.step: .* Did you mean 'steps'"),
        ("steps = ", "steps = 100", r"rules\[2\]: has 1,009,020 points .* Use fewer steps"),
        ("final_replicates = 16", "at_most = { p_low = 0.05 }", r"search.at_most: .* Did you mean 'p_low_biomass'"),
        (
            "final_replicates = 16",
            "at_most = { p_low_biomass = 5 }",
            r"search.at_most.p_low_biomass: .* write 5% as 0.05",
        ),
        ("final_replicates = 16", "[[scenarios]]\nsurvey = { sd = 9 }", r"scenarios\[1\].survey.sd: must be"),
        (
            "final_replicates = 16",
            "[[scenarios]]\n[[scenarios]]\ninitial_biomass = 9",
            r"initial_biomass: in 'Scenario 2'",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_an_impossible_case_is_refused_before_the_run(run, case, monkeypatch, old, new, message):
    monkeypatch.delattr("policies.mse.scoring.run_trials")
    case(RULES_CASE.replace(old, new))
    result = run("tune rules.toml --json")
    assert (result.status, result.out) == (2, "")
    assert re.match(f"Error: rules.toml: .*{message}", result.err)


def test_each_command_asks_for_what_it_lacks(run, case):
    assert "rules.toml: rules[2].intercept: is a range" in run("evaluate rules.toml").err
    assert "rules.toml: fishery: is missing" in run("quota rules.toml").err
    assert "case.toml: operating_model: is missing" in run("tune case.toml").err


def test_every_optional_key_of_the_example_works(tmp_path):
    text = files("cases").joinpath("examples", "rules.toml").read_text()
    (tmp_path / "case.toml").write_text(re.sub(r"(?m)^# (\w+ = |\[\[\w+\]\]$)", r"\1", text))
    case = sq.read_case(tmp_path / "case.toml")
    assert [(one.model.steepness, one.model.implementation_sd, one.survey) for one in case.scenarios] == [
        (0.7, 0.1, sq.Survey()),
        (0.5, 0.1, sq.Survey(sd=0.5)),
    ]
    assert (case.rules[0].average_years, case.search.reserve_size) == (3, sq.Range(0.1, 0.3, 3))


@pytest.mark.slow
def test_reproduce(run, monkeypatch):
    from cases.studies import density_ratio

    kept = {
        scenario: row
        for scenario, row in density_ratio.TABLES.items()
        if scenario.name in ("Base case", "Recruits inside")
    }
    monkeypatch.setattr(density_ratio, "TABLES", kept)
    monkeypatch.setattr(density_ratio, "OTHER_SCENARIOS", ())
    rows = run("reproduce density-ratio --replicates 10 --json").json["rows"]
    depletion = {
        (row["scenario"], row["rule"]): row for row in rows if (row["table"], row["measure"]) == (3, "final_depletion")
    }
    assert [row["published"] for row in depletion.values()] == [0.45, 0.44, 0.30, 0.26]
    assert [row["matches"] for row in depletion.values()] == [True, True, True, False]
    assert re.search(
        r"Recruits inside .*!0.26 0.0\d", run("reproduce density-ratio --replicates 2 --figures figures").out
    )


SMALL = "[operating_model]\ncells = [10, 2]\nclosed = [[5, 6]]\n[simulation]\nreplicates = 4\nyears = 20\n"


@pytest.mark.parametrize("command", ["tune", "evaluate", "report"])
def test_warnings_stay_with_a_rule_and_its_scenario(run, case, monkeypatch, command):
    monkeypatch.setattr("cases.topics.rules.brief.Picture", lambda _, caption: caption)
    rule = '[[rules]]\nkind = "density_ratio"\nintercept = 0.6\nslope = 3\n'
    case(SMALL.replace("cells = [10, 2]\nclosed = [[5, 6]]", 'preset = "nearshore-rockfish"\nsteepness = 0.8') + rule)
    monkeypatch.setattr(sq.Scenario, "warnings", ("Of the scenario.",))
    warnings = run(f"{command} rules.toml --json").json["warnings"]
    assert warnings.count("Of the scenario.") == 1
    assert any(text.startswith("Rule 1: A very low survey would close the fishery") for text in warnings)


def test_the_brief_leads_with_the_action_its_change_and_the_risk(run, case, monkeypatch):
    monkeypatch.setattr("cases.topics.rules.brief.Picture", lambda _, caption: caption)
    today = sq.reference_points(sq.AgeSpaceModel(cells=(10, 2), closed=[(5, 6)])).initial_effort
    case(f'{SMALL}[[rules]]\nkind = "constant_effort"\neffort = {0.35 * today}\n')
    lead = run("report rules.toml --json").json["parts"][0]["recommendation"]
    assert re.match(r"The proposal is to adopt the constant .* first year, effort falls by 65% .* The chief risk", lead)


def test_each_rule_has_one_heading(run, case):
    case(f'{SMALL}[[rules]]\nkind = "constant_effort"\neffort = 1\n{SCENARIOS}')
    assert run("tune rules.toml").out.count("Rule 1:") == 1


def test_every_path_is_exported_beside_the_table_of_scenarios(run, case, tmp_path):
    case(f'{SMALL}[[rules]]\nkind = "constant_effort"\neffort = 1\n{SCENARIOS}robustness = true\n')
    assert "Scenario 2 (robustness)" in run("evaluate rules.toml --paths paths.csv").out
    with open(tmp_path / "paths.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), rows[0]["scenario"]) == (2 * 4 * 20, "'=1+1 [/b]\\x1b")
    scored = run("evaluate rules.toml --json").json["rules"][0]["scenarios"][1]
    catch = sum(float(row["catch"]) for row in rows[80:] if int(row["year"]) >= 6) / 4
    assert (scored["robustness"], scored["metrics"]["cumulative_catch"]) == (True, pytest.approx(catch))
