import re
import subprocess
import sys
from importlib import import_module
from importlib.resources import files
from pathlib import Path

import pytest

import seaquota as sq
from cases.topics.common.case import TOPICS
from tests.support.fisheries import PAPER_CASE

NAMED = PAPER_CASE.replace('"Ricker"', '"Récolte"')


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_way_of_saving_gives_the_same_case(tmp_path, encoding, ending):
    (tmp_path / "clean.toml").write_bytes(NAMED.encode())
    (tmp_path / "saved.toml").write_bytes(NAMED.replace("\n", ending).encode(encoding))
    assert sq.read_case(tmp_path / "saved.toml") == sq.read_case(tmp_path / "clean.toml")


def test_a_windows_code_page_loads_with_a_warning(run, tmp_path):
    (tmp_path / "case.toml").write_bytes(NAMED.encode("cp1252"))
    result = run("quota case.toml --json")
    assert "Récolte" in result.json["value_by_model"]
    assert "Windows-1252" in result.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("discount", "discuont", r"fishery.discuont: is not a known key here. Did you mean 'discount'"),
        ("discount = 0.95", "discount = 5", r"fishery.discount: .* write 5% a year as 0.95"),
        ("discount = 0.95", "discount = 0,95", r"line 3: .* decimal point"),
        ("discount = 0.95", 'discount = "0.95"', r"fishery.discount: must be a number, without quotes"),
        ("discount = 0.95", "", r"fishery.discount: is missing"),
        ("stock = 1.0", "stock = nan", r"fishery.stock: must be a number at least 0"),
        ("stock = 1.0", "stock = true", r"fishery.stock: must be a number"),
        ("stock = 1.0", "stock = 25000", r"fishery.stock: .* same units"),
        ("sd = 0.1", "sd = 0", r"fishery.noise.sd: must be above 0"),
        ('"normal"', '"gamma"', r"fishery.noise.kind: .* normal, lognormal"),
        ('"ricker"', "ricker", r"line 8: .* quotes"),
        ('"ricker"', "\u201cricker\u201d", r"line 8: .* straight quotes"),
        ('"beverton_holt"', '"Beverton-Holt"', r"models\[2\].kind: .* Did you mean 'beverton_holt'"),
        ('"ricker"', '"pella_tomlinson"', r"models\[1\].shape: is missing"),
        ("r = 1.0", "r = 1.0\nthreshold = 0.1", r"models\[1\].threshold: is not a known key of a ricker"),
        ("r = 2.0", "r = 0.3", r"models\[2\].r: .* write 30% growth as 1.3"),
        ("K = 1.0", "k = 1.0", r"models\[1\].k: .* Did you mean 'K'"),
        ("weight = 0.5", "weight = 0.4", r"models.weight: the weights add up to 0.8"),
        ('"Beverton-Holt"', '"Ricker"', r"models.name: 'Ricker' is used 2 times"),
        ("[0.01, 0.05]", "[1, 5]", r"reserve.sizes: .* write 5% as 0.05"),
        ("migration = 0.01", "", r"reserve.migration: or mixed_size must be given"),
        ("migration = 0.01", "migration = 0.01\nboundary = [1, 2, 3]", r"reserve.boundary: must be one length"),
        ("max_years = 6", "max_years = 0", r"reserve.max_years: must be a whole number from 1"),
        ("belief = 40", "belief = 1", r"grid.belief: must be a whole number from 2"),
        ("belief = 40", "horizon = 4", r"grid.horizon: .* belongs under \[fishery\]"),
        ("r = 1.0", "r = 1.0\nhorizon = 4", r"models\[1\].horizon: .* belongs under \[fishery\]"),
        ("r = 1.0", 'r = "1"', r"models\[1\].r: must be a number, without quotes"),
        ("[grid]", "[caost]", r"caost: .* Did you mean 'coast'"),
        ("[fishery]", "format = 2\n[fishery]", r"format: is 2, .* upgrade"),
        ("[grid]", "[history]\nstocks = [1]\ncatches = [2]\n[grid]", r"history.catches\[1\]: .* cannot exceed"),
        ("[grid]", "[economics]\nprice = 2\ncost = 1\n[grid]", r"economics.at_stock: is missing"),
        ("[grid]", "#" * 10**6, r"is over the limit of 1 MB"),
        ("[grid]", "x = " + "[" * 5000, r"nests too deeply|line \d+"),
        ("[grid]", "\0", r"is not a text file"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_names_the_file_the_key_and_the_remedy(run, tmp_path, old, new, message):
    (tmp_path / "case.toml").write_text(PAPER_CASE.replace(old, new), encoding="utf-8")
    result = run("quota case.toml --json")
    assert (result.status, result.out) == (2, "")
    assert re.match(f"Error: case.toml: .*({message})", result.err)


@pytest.mark.parametrize("topic", TOPICS)
def test_the_registry_lists_each_topics_tables(topic):
    assert tuple(import_module(f"cases.topics.{topic}.keys").Keys.model_fields) == TOPICS[topic]


def test_only_the_topics_of_a_case_are_imported(tmp_path):
    (tmp_path / "case.toml").write_text(PAPER_CASE)
    code = "import sys; from cases.topics.common.case import read_case; read_case('case.toml'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert [topic for topic in TOPICS if f"cases.topics.{topic}" in loaded] == ["quotas"]
    assert "policies.mse" not in loaded


def test_a_case_without_rules_has_the_default_trials_and_search():
    assert (sq.Case().trials, sq.Case().search) == (sq.Trials(), sq.Search())
    assert sq.Case(trials=sq.Trials(years=7)).trials.years == 7


def test_a_tables_warnings_reach_the_case_in_its_own_terms(run):
    table = "# Cañón\nyear,catch,cpue\n1,5,2\n2,6,1\n"
    Path("hake.csv").write_bytes(table.encode("cp1252"))
    Path("hake.toml").write_text('[production]\ndata = "hake.csv"\n')
    with pytest.warns(UnicodeWarning, match="give dialect.encoding") as caught:
        case = sq.read_case("hake.toml")
    assert case.warnings == tuple(str(one.message) for one in caught)
    # Too few years stop the fit, and a negative catch stops the reader.
    for text in (table, table.replace("6", "-6")):
        Path("hake.csv").write_bytes(text.encode("cp1252"))
        for command in ("assess", "report"):
            result = run(f"{command} hake.toml")
            assert result.status == 2
            assert [line for line in result.err.splitlines() if "Warning" in line] == [f"Warning: {case.warnings[0]}"]


@pytest.mark.slow
def test_every_optional_key_of_the_example_works(tmp_path):
    text = files("cases").joinpath("examples", "exact.toml").read_text()
    text = re.sub(r"(?m)^# (\w+ = |\[\w+\]$)", r"\1", text).replace("\nmigration", "\n# migration")
    (tmp_path / "case.toml").write_text(text)
    case = sq.read_case(tmp_path / "case.toml")
    assert case.reserves[0] == sq.Reserve(
        size=0.01, migration=sq.migration_bound(0.001), boundary=0.5, independent_noise=True
    )
    assert (case.fishery.horizon, case.fishery.floor, case.fishery.noises[1].sd) == (20, 10_000, 0.15)
    assert (case.permanent, case.grid.stock, case.fishery.economics.break_even) == (False, 100, pytest.approx(6250))
    assert case.fishery.weights != case.fishery.prior
    assert sq.advise(sq.solve(case.fishery, grid=case.grid), check_grid=False).warnings == ()


@pytest.mark.slow
def test_a_grid_too_large_is_refused_with_one_that_fits(run, tmp_path, monkeypatch):
    monkeypatch.setenv("SEAQUOTA_MEMORY_GB", "0.05")
    start = PAPER_CASE[: PAPER_CASE.index("[grid]")] + "[grid]\n"
    for command in ("quota", "reserve"):
        (tmp_path / "case.toml").write_text(start + "stock = 1_000_000\nbelief = 100_000")
        refusal = run(f"{command} case.toml")
        assert refusal.status == 2
        fitting = re.search(r"case.toml: grid: .* needs about .* GB .* This one fits: (.*)\.", refusal.err)[1]
        (tmp_path / "case.toml").write_text(start + fitting.replace(", ", "\n"))
        assert run(f"{command} case.toml --json").json["grid_check"]["finer"] is False
