"""`advise`, and `assess --method bayes`, as a user runs them."""

from pathlib import Path

import pandas
import pytest

import seaquota as sq


@pytest.fixture
def catches(run):
    run("example catches.csv --kind catches")
    return "catches.csv"


@pytest.mark.slow
def test_the_written_case_and_the_brief_hold_the_advice(run, catches, monkeypatch):
    advised = []
    advise = sq.advise_stock
    monkeypatch.setattr(
        "policies.advice.advise.advise_stock", lambda *data, **how: advised.append(advise(*data, **how)) or advised[0]
    )
    line = f"advise {catches} --model fox --max-change none --risk none --prior r=0.1:0.4"
    answer = run(f"{line} --out stock.toml --report brief.html --rows years.csv --json").json
    assert (answer["basis"], answer["last_catch"], answer["columns"]["cpue"]) == ("solved", 3411, "index")
    assert answer["posterior"]["msy"]["low"] < 4375 < answer["posterior"]["msy"]["high"]
    with pytest.warns(sq.DataWarning):
        policy = sq.solve(sq.read_case("stock.toml").fishery)
    assert (policy.quota(), policy.estimate) == pytest.approx((answer["quota"], answer["stock"]), rel=1e-3)
    assert (policy.fishery.year, policy.fishery.unit) == (2026, "t")
    ours, read = (
        sq.evaluate(one, sq.IndexTarget(target=1), sq.Trials(replicates=2, years=8)).to_dataframe()
        for one in (advised[0].operating_model(), policy.fishery)
    )
    pandas.testing.assert_frame_equal(ours, read, rtol=1e-2)
    page = Path("brief.html").read_text(encoding="utf-8")
    assert f"Set the quota for 2026 at {answer['quota']:,.0f} t" in page
    assert "seaquota advise catches.csv --model fox --prior r=0.1:0.4 --max-change none --risk none" in page
    assert pandas.read_csv("years.csv").loc[0, ["year", "catch"]].tolist() == pytest.approx([2026, answer["quota"]])


def test_a_fallback_says_so_first_and_exits_0(run):
    Path("short.csv").write_text("year,catch,index\n2022,90,1\n2023,110,1\n2024,100,1\n")
    result = run("advise short.csv --out stock.toml --report brief.html --figures drawn")
    assert result.status == 0
    assert result.out.startswith("This is a fallback")
    assert "stock.toml is not written" in result.err
    assert [Path(name).exists() for name in ("stock.toml", "brief.html", "drawn/advice.png")] == [False, True, True]
    assert run("advise short.csv --last-quota 50 --json").json["quota"] == 40


def test_one_stock_that_fails_does_not_stop_the_others(run):
    rows = [
        f"{name},{year},100,{3 - year / 1000:.3f}" for name in ("cod", "hake", "ling") for year in (2021, 2022, 2023)
    ]
    rows[4] = "hake,2022,-5,1"
    Path("all.csv").write_text("\n".join(["stock,year,catch,cpue", *rows]))
    stocks = run("advise all.csv --stock all --rows out.csv --json").json["stocks"]
    assert [(one["name"], one["quota"]) for one in stocks] == [("cod", 80), ("hake", None), ("ling", 80)]
    assert "row 6" in stocks[1]["error"]
    assert pandas.read_csv("out.csv").basis.tolist() == ["fallback", "failed", "fallback"]
    assert "Of 3 stocks" in run("advise all.csv --stock all").out


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("advise catches.csv --max-change 20", "--max-change: must be a number"),
        ("advise catches.csv --risk low", "--risk: must be a share"),
        ("advise catches.csv --prior r", "must be NAME=LOW:HIGH"),
        ("advise catches.csv --prior growth=1", "--prior: 'growth' is no parameter"),
        ("advise catches.csv --prior catchability=2 --index-is-biomass", "--index-is-biomass: fixes"),
        ("advise catches.csv --run 5", "--run: applies only to spawners"),
        ("advise catches.csv --stock all --out a.toml", "--out: is for one stock"),
        ("advise catches.csv --stock all", "no column that names stocks"),
        ("advise case.toml", "use `seaquota quota`"),
        ("advise units.csv", "not in one unit"),
        ("assess catches.csv --prior r=1", "--prior: goes only with --method bayes"),
        ("assess catches.csv --method bayes --replicates 200", "goes only with --method likelihood"),
    ],
)
def test_bad_input(run, catches, line, problem):
    Path("units.csv").write_text("year,spawners (t),recruits (thousands)\n2001,10,20\n2002,12,30\n")
    result = run(line)
    assert result.status == 2
    assert problem in result.err


@pytest.mark.slow
def test_the_posterior_becomes_draws_for_arviz_and_an_operating_model(run, catches):
    answer = run(f"assess {catches} --method bayes --peels 0 --draws draws.csv --out model.toml --json").json
    assert answer["converged"]
    draws = pandas.read_csv("draws.csv", index_col=["chain", "draw"])
    assert draws.msy.median() == pytest.approx(answer["posterior"]["msy"]["median"])
    replicates = pandas.read_csv("model-draws.csv")
    stock = (replicates.K * replicates.initial_depletion).median()
    assert stock == pytest.approx(answer["posterior"]["next_biomass"]["median"], rel=0.04)
    assert pandas.read_csv("model-past.csv").values[-1, :2].tolist() == [2025, 3411]
    assert run("evaluate model.toml --replicates 6 --json").json["converged"]


def test_chains_that_do_not_converge_exit_3(run, catches, monkeypatch):
    monkeypatch.setattr("policies.assessment.state_space.checks.MOST_R_HAT", 0.9)
    result = run(f"assess {catches} --method bayes --draws draws.csv")
    assert result.status == 3
    assert result.out.startswith("NOT CONVERGED")
    assert not Path("draws.csv").exists()


@pytest.mark.slow
def test_catches_alone_need_a_prior_of_depletion(run, catches):
    pandas.read_csv(catches, comment="#").drop(columns="cpue").to_csv("alone.csv", index=False)
    assert "has no index column" in run("assess alone.csv").err
    assert "--prior: must say how depleted" in run("assess alone.csv --method bayes").err
    answer = run("assess alone.csv --method bayes --prior depletion=0.4:0.7 --json").json
    assert 0.4 < answer["posterior"]["depletion"]["median"] < 0.7
    assert answer["prior_decides"]
    assert run("advise alone.csv --json").json["quota"] == pytest.approx(0.8 * 3411)
