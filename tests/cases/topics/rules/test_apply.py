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
        ("data.csv --catch Boat", "data.csv: has no column 'Boat' for --catch. Did you mean 'boats'?"),
        ("", "operating_model.past: is missing"),
        (f"{FLAGS} --rule 3", "--rule: must be from 1 to 2"),
        (f"{FLAGS} --first-year 1990", "--first-year: must be"),
    ],
)
def test_bad_input(run, flags, message):
    refused = run(f"apply case.toml {flags}")
    assert refused.status == 2
    assert message in " ".join(refused.err.split())


def table(headings, *columns):
    rows = zip(range(2019, 2025), *columns, strict=True)
    return "\n".join([headings, *(",".join(map(str, row)) for row in rows)])


INDEX = [10, 10, 10, 10, 9, 8]  # the last two are 0.85 of the three before
LONG = "\n".join(
    f"{2019 + at},{name},{value}" for at in range(6) for name, value in [("catch", 100), ("cpue", INDEX[at])]
)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (table("Year,Landings (t),CPUE", [100] * 6, INDEX), ""),
        (table("year,catch,discards,index", [70] * 6, [30] * 6, INDEX), ""),
        (table("year,catch,landings,discards,index", [100] * 6, [70] * 6, [30] * 6, INDEX), ""),
        (table("year,catch,yield,index,cpue", [90, "", 90, 90, 90, 100], [7] * 6, INDEX, [3, 1] * 3), ""),
        (table("year,catch,index,index (se)", [100] * 6, INDEX, [0.2] * 6), ""),
        (table("year,landings (t),recreational catch (1000 fish),cpue", [100] * 6, [30] * 6, INDEX), ""),
        (table("year,survey,catch,index", "AAABBB", [100] * 6, INDEX), ""),
        (table("year,index,catch,cpue", range(6), [100] * 6, INDEX), ""),
        (table("year,catch,cpue 1,cpue 2", [100] * 6, [3, 1] * 3, INDEX), "--index cpue2"),
        (table("year,catch,index", [90, 9e4, 90, 90, 90, 100], INDEX), "--accept-outliers"),
        (
            table("year,stock,catch,index", ["cod"] * 6, [100] * 6, INDEX) + "\n2023,ling,5,1\n2024,ling,5,1",
            "--stock cod",
        ),
        (f"year,variable,value\n{LONG}", ""),
    ],
)
def test_a_table_is_read_by_the_roles_of_its_columns(run, text, flags):
    Path("data.csv").write_text(text)
    assert run(f"apply case.toml data.csv --rule 1 --json {flags}").json["quota"] == pytest.approx(85)


def test_slips_and_rival_indices(run):
    def said(text):
        Path("data.csv").write_text(text)
        answer = run("apply case.toml data.csv --rule 1")
        return answer.status, " ".join(answer.err.split())

    status, text = said(table("year,catch,index", [100] * 5 + [1e5], INDEX))
    assert (status, "row 7, column 'catch': is 1,000 times its neighbours in 2024" in text) == (2, True)
    status, text = said(table("year,catch,index", [100] * 6, [*INDEX[:5], 9000]))
    assert (status, "'index' is 1,000 times its neighbours in 2024" in text) == (0, True)
    status, text = said(table("year,catch,cpue 1,cpue 2", [100] * 6, INDEX, INDEX))
    assert (status, "not used: 'cpue 1', 'cpue 2'" in text, "has 0 values of index" in text) == (2, True, True)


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
