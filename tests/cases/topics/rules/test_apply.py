"""`seaquota apply`, and a saved policy as a rule of a case."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import seaquota as sq
from policies.mse.trials import run_trials

DATA = "Year,Landings,CPUE,boats\n2020,100,10,3\n2021,100,10,3\n2022,100,10,3\n2023,100,9,3\n2024,110,8,3\n"
FLAGS = "data.csv --catch Landings --index CPUE"


@pytest.fixture(autouse=True)
def files(run):
    Path("data.csv").write_text(DATA)
    Path("case.toml").write_text('[[rules]]\nkind = "two_over_three"\n[[rules]]\nkind = "rb"\n')


def test_the_quota_and_what_it_rests_on(run):
    answer = run(f"apply case.toml {FLAGS} --rule 1 --json").json
    assert (answer["quota"], answer["rules"][0]["year"]) == (pytest.approx(93.5), 2025)
    assert answer["columns"] == {"Year": "year", "Landings": "catch", "CPUE": "index", "boats": "unused"}
    assert "'boats'" in answer["warnings"][0]
    assert "last catch stands for the last TAC" in answer["warnings"][1]
    shown = " ".join(run(f"apply case.toml {FLAGS} --last-quota 200").out.split())
    assert "a TAC of 170" in shown
    assert "for each of the 2 years from 2025, 15% less than the last" in shown


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("data.csv", "data.csv: has no column 'catch'"),
        ("data.csv --catch Landings", "data.csv: has 0 values of index"),
        ("", "operating_model.past: is missing"),
        (f"{FLAGS} --rule 3", "--rule: must be from 1 to 2"),
        (f"{FLAGS} --first-year 1990", "--first-year: must be"),
    ],
)
def test_bad_input(run, flags, message):
    refused = run(f"apply case.toml {flags}")
    assert refused.status == 2
    assert message in " ".join(refused.err.split())


def test_a_saved_policy_is_a_rule(run):
    fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=600, discount=0.95, noise=sq.Noise("normal", 0.1))
    policy = sq.solve(fishery)
    sq.save(policy, "policy.npz")
    model = '[operating_model]\nkind = "two_patch"\nr = 0.4\ninitial_depletion = 0.6\nreserve_size = 0\n'
    Path("case.toml").write_text(f'{model}[[rules]]\nkind = "policy"\nfile = "policy.npz"\n')
    case = sq.read_case("case.toml")
    expected = sq.evaluate(case.scenarios, policy, sq.Trials(replicates=3)).rules[0].metrics
    assert run("evaluate case.toml --replicates 3 --json").json["rules"][0]["metrics"] == pytest.approx(expected)
    assert "use `quota`" in " ".join(run("apply case.toml").err.split())

    late = sq.Scenario(replace(case.scenarios[0].model, process_sd=0), sq.Survey(sd=0, lag=1, every=2))
    catch = run_trials(late, [sq.PolicyRule(policy, every=2)], sq.Trials(years=4, start_year=2), range(1)).catch.ravel()
    manager = policy.start()
    (first,) = manager.quota()
    manager.update(catch=first, survey=696 - first)  # the stock of year 2, which is not known until year 3
    assert catch == pytest.approx(np.repeat([first, *manager.quota()], 2))
