"""Small slips in a case or on the command line, and the cautions that a case's comments carry."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import cases
import seaquota as sq
from cases.cli.app import app
from cases.io.case_text import check_shape
from tests.support.fisheries import PAPER_CASE

CHOICES = """
[operating_model]
kind = "<age_space>"
density_dependence = "<pooled>"
[survey]
error = "<stratum>"
[[rules]]
kind = "<index_target>"
target = 1
control = "<effort>"
[search]
maximise = "<discounted_catch>"
[coast]
cells = 9
effort = "<displaced>"
ends = "<reflecting>"
[[species]]
preset = "<cabezon>"
[network_search]
catch_loss = 0.1
species = "<mean>"
""" + PAPER_CASE.replace('"ricker"', '"<ricker>"').replace('"normal"', '"<normal>"')


def read(text):
    Path("own.toml").write_text(text)
    return sq.read_case("own.toml")


@pytest.mark.filterwarnings("ignore::seaquota.DataWarning")
@pytest.mark.parametrize("spelling", [str.upper, str.title])
def test_choices_are_read_in_any_letter_case(run, spelling):
    parts = CHOICES.replace(">", "<").split("<")
    shouted = "".join(spelling(part) if place % 2 else part for place, part in enumerate(parts))
    assert read(shouted) == read("".join(parts))
    assert sq.Noise(spelling("normal"), 0.1) == sq.Noise("normal", 0.1)
    assert run(f"example flag.toml --kind={spelling('network')}").status == 0
    assert run(f"example flag.toml --overwrite --kind {spelling('rules')}").status == 0
    assert "[[rules]]" in Path("flag.toml").read_text()


@pytest.mark.slow
def test_no_command_rounds_a_whole_number(run):
    flags = [
        (command, one.name)
        for command in app
        if not command.startswith("-")
        for one in app[command].assemble_argument_collection()
        if one.hint in (int, int | None)
    ]
    assert ("evaluate", "--seed") in flags
    for command, flag in flags:
        result = run(f"{command} case.toml {flag}{' ='[len(flag) % 2]}1.6")
        assert (result.status, result.err) == (2, f"Error: {flag}: must be a whole number, not 1.6.\n")
    assert run("--version").status == run("quota --help").status == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = '1'", "format: is '1'. Write `format = 1`, without quotes.$"),
        ("format = 1.0", "format: is 1.0. Write `format = 1`, as a whole number.$"),
        ("format = 0", "format: is 0. Write `format = 1`"),
        ("", "is empty"),
        (" \n# To do\n", "is empty"),
        ('[coast]\nfile = "C:\\Users\\ana\\coast.csv"', "line 2: .* 'single quotes'"),
        ('[coast]\nfile = "data\\new.csv"', "does not exist. .* 'single quotes'"),
        ("a." * 100_000 + "a = 1", "line 1: has a key of over 16 parts"),
        ("\n[" + "'a' . " * 100_000 + "a]", "line 2: has a key of over 16 parts"),
        ("x = {" + '"=".' * 100_000 + "a = 1}", "has a key of over 16 parts"),
        ("x = " + "{a = [" * 100_000, "nests too deeply"),
        ("format = 0x" + "f" * 100_000, "a number of over 300 characters"),
    ],
    ids=lambda value: value[:16],
)
def test_a_slip_is_named(run, text, message):
    with pytest.raises(sq.InputError, match=message):
        read(text)


def test_dots_and_brackets_in_text_and_lists_are_no_excess():
    many = ".[{" * 50
    check_shape("case", f"# {many}\na = \"\\\"{many}\"\nb = '{many}'\nc = '''\n{many}'''\nd = [{'[0.1], ' * 50}]")
    with pytest.raises(sq.InputError, match="line 4"):
        check_shape("case", f'a = """\n""{many}\n"""\n{many}')


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_overwriting_keeps_the_mode(run, mode):
    Path("case.toml").chmod(mode)
    assert run("example case.toml --overwrite").status == 0
    assert stat.S_IMODE(Path("case.toml").stat().st_mode) == mode


@pytest.mark.parametrize("own", ["policies.py", "sdp/__init__.py", "cases.py"])
def test_a_users_own_module_is_named(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("raise SystemExit('It ran.')")
    entry = Path(cases.__file__).parent / "api" / "_command.py"
    for line, status in ((["-c", "import seaquota"], 1), (["-m", "seaquota", "--help"], 2), ([entry], 2)):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run([sys.executable, *line], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == status
        assert f"{tmp_path / own.split('/')[0]} hides seaquota's own package" in done.stderr
        assert ("Traceback" in done.stderr) == (status == 1)


def test_the_cautions_of_a_released_written_case_reach_every_answer(run):
    head = "# Fitted.\n# Warning: The no-\n# take area is\n# small.\n# Warning: Few years.\nformat = 1\n"
    Path("case.toml").write_text(head + PAPER_CASE.replace("stock = 1.0", "stock = 1.0    # CHECK: this year's"))
    with pytest.warns(sq.DataWarning):
        warnings = sq.read_case("case.toml").warnings
    assert warnings[:2] == ("From the fit: The no-take area is small.", "From the fit: Few years.")
    assert "CHECK: stock." in warnings[2]
    Path("case.toml").write_text(head + '[coast]\ncells = 9\n[[species]]\npreset = "cabezon"\n')
    for command in ("network", "report"):
        assert run(f"{command} case.toml --json").json["warnings"][:2] == list(warnings[:2])
