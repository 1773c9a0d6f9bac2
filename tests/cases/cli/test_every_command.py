"""What every command, and every result, does alike."""

import json
from pathlib import Path

import pandas
import pytest

import seaquota as sq
from cases.cli.app import _COMMANDS
from cases.render.table_files import write_rows
from tests.support.fisheries import PAPER_CASE

SMALL = {
    "rules": '[operating_model]\nkind = "two_patch"\n[[rules]]\nkind = "constant_effort"\neffort = 0.1\n',
    "coast": '[coast]\ncells = 20\n[[species]]\npreset = "cabezon"\n',
    "mothers": '[operating_model]\npreset = "black-rockfish"\n',
    "quotas": PAPER_CASE,
    "agreed": '[[rules]]\nkind = "two_over_three"\n',
    "noisy": """
        [fishery]
        stock = 700
        discount = 0.7
        noise = { kind = "lognormal", sd = 0.15 }
        observation_sd = 0.25
        [[models]]
        name = "<b>S</b>"
        kind = "schaefer"
        r = 0.35
        K = 1000
        [reserve]
        sizes = [0.2]
        max_years = 1
        permanent = false
        migration = 0.02
        [grid]
        stock = 12
        noise = 8
    """,
}
LINES = {
    **dict.fromkeys(("quota", "reserve", "table", "simulate"), "quotas.toml"),
    **dict.fromkeys(("evaluate", "tune"), "rules.toml --replicates 5 --seed 2"),
    "network": "coast.toml",
    "portfolio": "mothers.toml --replicates 5 --seed 2",
    "assess": "catches.csv --replicates 100",
    "fit": "broods.csv",
    "ratio": "counts.csv --inside A,B",
    "index": "hauls.csv",
    "reproduce": "coastline",
    "advise": "broods.csv --generation 4",
    "update": "noisy.npz --year 2 --catch 100 --survey 600",
}
# The commands that answer from other results when surveys are noisy.
NOISY_LINES = {
    "quota": "noisy.toml --quick",
    "reserve": "noisy.toml",
    "table": "noisy.toml",
    "simulate": "noisy.toml --replicates 50",
}


def test_every_command_is_tried():
    """`example`, `report` and `apply` have no rows or figures to export."""
    assert {command.__name__ for command in _COMMANDS} == {*LINES, "example", "report", "apply"}


def write_input(run, line):
    """Write the file that `line` begins with, in an encoding that gives a warning."""
    first = Path(line.split()[0])
    if first.suffix == ".toml":
        first.write_bytes(f"# Cañón\n{SMALL[first.stem]}".encode("cp1252"))
    elif first.suffix == ".npz":
        write_input(run, f"{first.stem}.toml")
        run(f"table {first.stem}.toml --save {first}")
    elif first.suffix:
        run(f"example {first} --kind {first.stem}")
        first.write_bytes(f"# Cañón\n{first.read_text()}".encode("cp1252"))


@pytest.mark.slow
@pytest.mark.parametrize(("command", "line"), [*LINES.items(), *NOISY_LINES.items()])
def test_the_same_json_and_exports(run, command, line):
    write_input(run, line)
    first = Path(line.split()[0])
    line = f"{command} {line} --json --rows rows.xlsx --figures drawn --figure-format svg"
    answer = run(line).json
    assert answer["converged"] is True
    assert any("is not UTF-8" in warning for warning in answer["warnings"]) == bool(first.suffix)
    assert len(pandas.read_excel("rows.xlsx")) > 0
    assert {path.suffix for path in Path("drawn").iterdir()} == {".svg"}
    assert "rows.xlsx: already exists" in run(line).err


@pytest.mark.parametrize(
    "files", [("agreed.toml", "catches.csv"), ("catches.csv", "agreed.toml")], ids=["case", "data"]
)
def test_apply_gives_the_same_json(run, files):
    write_input(run, files[1])
    plain = Path(files[1]).read_text("cp1252")
    Path(files[1]).write_text(plain, "utf-8")
    write_input(run, files[0])
    answer = run("apply agreed.toml catches.csv --index cpue --json").json
    assert answer["converged"] is True
    (warning,) = (warning for warning in answer["warnings"] if "is not UTF-8" in warning)
    assert files[0] in warning


# The result that each command's `converged` comes from. Nothing in `ratio` or `apply` iterates, each study has its own
# test, and `advise` falls back.
SOLVED = {
    "quota": sq.Advice,
    "reserve": sq.ReserveAdvice,
    "table": sq.Policy,
    "simulate": sq.Policy,
    "evaluate": sq.RuleResult,
    "tune": sq.RuleResult,
    "network": sq.Screening,
    "portfolio": sq.PolicyComparison,
    "assess": sq.Assessment,
    "fit": sq.GrowthFit,
    "index": sq.Standardisation,
    "report": sq.Screening,
    "update": sq.BeliefAdvice,
}
NOISY_SOLVED = {
    "quota": sq.BeliefAdvice,
    "reserve": sq.BeliefReserveAdvice,
    "table": sq.BeliefPolicy,
    "simulate": sq.BeliefPolicy,
}
NEVER = property(lambda result: False, lambda result, value: None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "is_noisy"),
    [(command, False) for command in sorted({*LINES, "report"} - {"ratio", "reproduce", "advise"})]
    + [(command, True) for command in NOISY_LINES],
)
def test_a_result_that_did_not_converge_exits_3_and_writes_nothing(run, monkeypatch, command, is_noisy):
    lines, solved = (NOISY_LINES, NOISY_SOLVED) if is_noisy else (LINES, SOLVED)
    line = "coast.toml" if command == "report" else f"{lines[command]} --rows rows.csv"
    write_input(run, line)
    files = {path: path.read_bytes() for path in Path().iterdir()}
    monkeypatch.setattr(solved[command], "converged", NEVER, raising=False)
    result = run(f"{command} {line} --json")
    assert result.status == 3
    assert json.loads(result.out)["converged"] is False
    assert "did not converge" in result.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == files


@pytest.mark.slow
def test_advice_that_did_not_converge_falls_back_and_writes_no_case(run, monkeypatch):
    write_input(run, LINES["advise"])
    monkeypatch.setattr(sq.BeliefPolicy, "converged", NEVER)
    answer = run(f"advise {LINES['advise']} --out advised.toml --json").json
    assert (answer["converged"], answer["basis"]) == (False, "fallback")
    assert "did not converge" in answer["fallback"]["reason"]
    assert answer["fallback"]["reason"] in answer["warnings"]
    assert not Path("advised.toml").exists()


def test_rows_keep_text_as_text(tmp_path):
    rows = pandas.DataFrame(
        {"=name": ["=1+1", "{=A1}", "<b>|x"], "value": [-1.5, None, 3], "flag": [True, False, True]}
    )
    for suffix in (".csv", ".xlsx", ".md"):
        write_rows(rows, tmp_path / f"rows{suffix}")
    pandas.testing.assert_frame_equal(pandas.read_excel(tmp_path / "rows.xlsx"), rows)
    written = pandas.read_csv(tmp_path / "rows.csv")
    assert (written.iloc[0].tolist(), written.value.isna().tolist()) == (["'=1+1", -1.5, True], [False, True, False])
    assert r"| \<b\>\|x | 3 | True |" in (tmp_path / "rows.md").read_text()


def test_a_life_history_that_is_only_partly_given(run):
    case = "[operating_model]\nsteepness = 0.8\nmax_age = 9\ncells = [5, 1]\nclosed = []\n"
    case += SMALL["rules"].split("\n", 2)[2]
    Path("stock.toml").write_text(case)
    of_life, of_defaults = run("evaluate stock.toml --replicates 2 --json").json["warnings"]
    assert "has no natural_mortality, growth_rate, maturity, selectivity" in of_life
    assert "initial_biomass = 0.25" in of_defaults
