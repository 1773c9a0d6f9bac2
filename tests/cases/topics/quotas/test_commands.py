import os
import re
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from numba.core.caching import UserProvidedCacheLocator

import sdp
import seaquota as sq
from sdp import solvers
from tests.support.fisheries import PAPER_CASE, RESERVE, fishery

GRID = sq.Grid(stock=50, belief=40, noise=20)


@pytest.mark.parametrize(("learning", "value"), [("active", 6.654), ("passive", 6.472), ("none", 6.430)])
def test_quota(run, learning, value):
    answer = run(f"quota case.toml --json --learning {learning}").json
    assert answer["value"] == pytest.approx(value, rel=2e-3)
    assert answer["quota"] + answer["escapement"] == pytest.approx(1)
    assert sum(answer["value_by_model"][name] for name in ("Ricker", "Beverton-Holt")) == 2 * answer["value"]
    assert answer["converged"] is True
    assert 0 <= answer["error_bound"] < 1e-5
    assert abs(answer["grid_check"]["moves"]["quota"]) < 0.005


@pytest.mark.slow
def test_reserve(run):
    answer = run("reserve case.toml --json").json
    options = answer["options"]
    assert [(one["size"], one["years"]) for one in options] == [
        (a, n) for a in (0.01, 0.05) for n in (*range(1, 7), None)
    ]
    assert answer["best"] == max(options, key=lambda one: one["value"])
    assert answer["best"]["gain_percent"] == pytest.approx(
        100 * (answer["best"]["value"] / answer["value_without"] - 1)
    )
    assert len(answer["plan"]["quotas"]) == answer["best"]["years"]
    assert run("reserve case.toml --json --learning none").json["best"] is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "sentence"),
    [
        ("quota", r"Set this year's quota at 15,5\d0 t, which leaves 9,\d\d0 t of 25,000 t\."),
        ("quota --stock 3000", r"Set this year's quota at 0: leave the whole stock of 3,000 t to grow\."),
        ("reserve", r"Close 1% of the habitat for [56] years, and set this year's quota at 12,\d\d0 t\."),
        ("reserve --learning none", r"No reserve pays for itself .* loses 0\.\d\d% of the value\."),
        ("table", r"At today's stock of 25,000 t, set the quota at 15,5\d0 t\."),
        ("simulate --replicates 200", r"Whichever model is true, expect a mean catch of 8,\d\d\d t to 8,\d\d\d t"),
    ],
)
def test_answers_lead_with_a_sentence_to_act_on(run, line, sentence):
    run("example --kind exact")
    result = run(line, "example.toml")
    assert result.status == 0
    assert re.match(sentence, result.out)


def test_next_years_look_up_from_a_saved_policy(run):
    run("quota case.toml --save policy.npz")
    answer = run("quota policy.npz --stock 0.7 --escaped 0.38 --json").json
    weights = fishery().updated_weights(0.38, 0.7)
    assert list(answer["weights"].values()) == pytest.approx(weights)
    assert answer["quota"] == pytest.approx(sq.solve(fishery(), grid=GRID).quota(0.7, weights))
    rows = run("table policy.npz --next-year --escaped 0.38 --step 0.1 --json").json["rows"]
    assert {row["stock"]: row["quota"] for row in rows}[0.7] == pytest.approx(answer["quota"])
    assert "saved with --learning active" in run("quota policy.npz --learning none").err


@pytest.mark.slow
def test_each_years_look_up_from_a_saved_reserve_plan(run):
    run("reserve case.toml --size 0.05 --years 2 --save plan.npz")
    plan = sq.plan_reserve(fishery(), RESERVE, 2, grid=GRID)
    weights, seen = plan.updated_weights(0.5, 0.05, 0.055), "--outside 0.9 --inside 0.055"
    assert run("quota plan.npz --json").json["quota"] == plan.quota()
    for year in (2, 3):
        line = f"quota plan.npz --year {year} {seen} --escaped 0.5 --was-inside 0.05"
        assert run(line, "--json").json["quota"] == pytest.approx(plan.quota(0.9, 0.055, weights, year=year))
        assert run(line).out.startswith(f"Set the quota for year {year} at")
    assert run("quota plan.npz --year 3 --stock 0.9 --json").json["quota"] == plan.policy.quota(0.9)
    assert (
        run("simulate plan.npz --truth Ricker --json").json["results"][0]["solver_value"]
        == plan.value_by_model["Ricker"]
    )
    assert "--year: is missing" in run(f"quota plan.npz {seen}").err
    assert "give --outside and --inside" in run("quota plan.npz --year 2 --stock 0.9").err
    assert "--inside: is missing" in run("table plan.npz --year 2").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("quota missing.toml", "missing.toml: does not exist"),
        ("quota .", "is a folder"),
        ("quota", "CASE"),
        ("quota case.toml --learning quick", "passive"),
        ("quota case.toml --stock -1", "--stock: must be a number at least 0"),
        ("quota case.toml --weights half", "--weights: must be numbers with commas"),
        ("quota case.toml --weights 0.2,0.2", "--weights: the weights add up to 0.4"),
        ("quota case.toml --escaped 0.4", "--stock: is missing"),
        ("quota case.toml --inside 0.4", "--inside: applies only to a reserve plan"),
        ("quota case.toml --save case.toml --overwrite", "must end in .npz"),
        ("table case.toml --out nowhere/table.csv", "there is no folder nowhere"),
        ("table case.toml --out a.csv --out a.csv", "asked for twice"),
        ("table case.toml --step 1e-9", "--step: .* At most 2000 rows"),
        ("reserve case.toml --size 0.3", "--size: must be one of the case's sizes: 0.01, 0.05"),
        ("reserve case.toml --years 3", "--years: needs --size"),
        ("simulate case.toml --truth riker", "--truth: .* Did you mean 'Ricker'"),
        ("simulate case.toml --replicates 1000000 --years 2000", "--replicates: times years"),
        ("example case.toml", "already exists"),
    ],
)
def test_bad_flags_exit_2_and_write_nothing(run, tmp_path, line, message):
    result = run(line)
    assert (result.status, result.out) == (2, "")
    assert re.search(message, result.err)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"case.toml": PAPER_CASE}


def test_an_earlier_result_is_replaced_only_on_request(run, tmp_path):
    (tmp_path / "table.csv").write_text("earlier")
    assert run("table case.toml --out table.md --out table.csv").status == 2
    assert ((tmp_path / "table.csv").read_text(), (tmp_path / "table.md").exists()) == ("earlier", False)
    assert run("table case.toml --out table.csv --overwrite").status == 0
    assert (tmp_path / "table.csv").read_text().startswith('"Stock"')


@pytest.mark.parametrize("command", ["quota", "table"])
def test_an_unconverged_answer_says_so_exits_3_and_is_not_saved(run, tmp_path, monkeypatch, command):
    monkeypatch.setattr(solvers, "solve", partial(solvers.solve, max_iterations=1))
    shown, scripted = run(f"{command} case.toml --save policy.npz"), run(f"{command} case.toml --json")
    assert (shown.status, scripted.status) == (3, 3)
    assert shown.out.startswith("NOT CONVERGED")
    assert '"converged": false' in scripted.out
    assert not (tmp_path / "policy.npz").exists()


@pytest.mark.slow
@pytest.mark.parametrize("command", ["quota", "reserve", "table", "simulate"])
def test_names_stay_text_and_figures_are_drawn(run, tmp_path, command):
    (tmp_path / "case.toml").write_text(PAPER_CASE.replace('"Ricker"', r'"[/b]:fish:\u001b[2J"'))
    result = run(f"{command} case.toml --figures figures")
    assert result.status == 0
    assert "[/b]:fish:\\x1b[2J" in result.out
    assert "\x1b" not in result.out + result.err
    assert next((tmp_path / "figures").iterdir()).read_bytes().startswith(b"\x89PNG")


def test_a_narrow_terminal_cuts_no_number(run, monkeypatch):
    run("example --kind exact")
    wide = run("table example.toml").out
    monkeypatch.setenv("COLUMNS", "30")
    narrow = run("table example.toml").out
    assert set(re.findall(r"\d+,\d+", narrow)) == set(re.findall(r"\d+,\d+", wide))
    assert max(len(line) for line in narrow.splitlines() if "─" in line) <= 30


@pytest.mark.slow
def test_reproduce(run, tmp_path):
    rows = run("reproduce learning-reserve --json --figures figures").json["rows"]
    published = {row["published"]: row["computed"] for row in rows if row["published"]}
    assert list(published) == [0.55, 8, 1.5, 0.75]
    assert published[8] == pytest.approx(7.6, abs=0.05)  # by hand: 0.3366 / 0.3129
    peak = rows[3]  # the surface's peak is a gain that the search finds too
    models = [sq.Ricker(r=1, K=1, weight=peak["weight"]), sq.BevertonHolt(r=2, K=1.9981, weight=1 - peak["weight"])]
    advice = sq.compare_reserves(fishery(models, stock=peak["stock"]), [sq.Reserve(size=0.01, migration=0.0001)])
    assert peak["computed"] == pytest.approx(advice.options[9].gain_percent, abs=0.01)
    assert len(list((tmp_path / "figures").glob("*.png"))) == 3


@pytest.mark.slow
def test_the_installed_command_says_when_it_compiles_and_only_then(run, tmp_path):
    assert run("table case.toml").status == 0
    for file in Path(sdp.__file__).parent.rglob("*.nb[ic]"):  # a copy of the cache, less one small kernel
        folder = tmp_path / "cache" / UserProvidedCacheLocator.get_suitable_cache_subpath(str(file.parent))
        folder.mkdir(parents=True, exist_ok=True)
        if not file.name.startswith("bellman."):
            shutil.copy(file, folder)

    def table():
        line = [Path(sys.executable).with_name("seaquota"), "table", "case.toml"]
        cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONIOENCODING": "ascii"}
        return subprocess.run(line, capture_output=True, text=True, env=os.environ | cache, check=True)

    first, second = table(), table()
    assert first.stderr.startswith("Compiling")
    assert (second.stderr, second.stdout) == ("", first.stdout)


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_files_are_written_though_the_reader_of_the_answer_has_gone(run, tmp_path, flags):
    reader, writer = os.pipe()
    os.close(reader)
    line = [sys.executable, "-m", "seaquota", "table", "case.toml", "--out", "table.csv", *flags]
    status = subprocess.run(line, stdout=writer, stderr=subprocess.DEVNULL, check=False).returncode
    os.close(writer)
    assert (status, (tmp_path / "table.csv").exists()) == (0, True)


def test_quota_and_table_can_draw_into_one_folder(run):
    assert [run(f"{command} case.toml --figures drawn").status for command in ("quota", "table")] == [0, 0]
    assert sorted(path.name for path in Path("drawn").iterdir()) == ["growth.png", "policy.png"]
