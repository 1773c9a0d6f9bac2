"""A program or a stored file that worked with a release works now."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.released import offered

RELEASE = "release-0.1.0"
RECORD = json.loads((Path(__file__).parent / f"{RELEASE}.json").read_text())
# Prose may be reworded, and a solver's leftover error differs between processors. Their keys must stay.
FREE_TO_CHANGE = {"warnings", "error_bound"}


def check_arguments(old, new):
    """Old arguments keep their names, order and defaults. New ones are optional, and come after them."""
    old = [one.split(" ", 2) for one in old]
    new = [one.split(" ", 2) for one in new]
    by_name = {name: (kind, default) for name, kind, default in new}
    for name, kind, default in old:
        assert name in by_name
        assert by_name[name][0] in (kind, "POSITIONAL_OR_KEYWORD"), name
        assert default in (by_name[name][1], "required"), name
    positional = [name for name, kind, _ in old if kind.startswith("POSITIONAL")]
    assert [name for name, *_ in new[: len(positional)]] == positional
    required = {name for name, kind, default in new if default == "required" and not kind.startswith("VAR")}
    assert required <= {name for name, *_ in old}


def differences(old, new, where=""):
    """Each place where the answer `new` lacks a key of `old`, or has another value."""
    if isinstance(old, dict) and isinstance(new, dict):
        yield from (f"{where}.{key} is gone" for key in old.keys() - new.keys())
        for key in (old.keys() & new.keys()) - FREE_TO_CHANGE:
            yield from differences(old[key], new[key], f"{where}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(new) == (old[-1][0] + 1 if old else 0):
        for place, item in old:
            yield from differences(item, new[place], f"{where}[{place}]")
    elif isinstance(old, str) and isinstance(new, str) and old.endswith("."):
        return  # a sentence
    elif new != (pytest.approx(old, rel=2e-4, abs=1e-6) if isinstance(old, float) else old):
        yield f"{where} was {old!r}, and is {new!r}"


def test_names_and_arguments():
    now = offered.names()
    for name, old in RECORD["names"].items():
        check_arguments(old["arguments"], now[name]["arguments"])
        assert set(old.get("bases", ())) <= set(now[name].get("bases", ())), name
        for member, taken in old.get("members", {}).items():
            assert member in now[name]["members"], name
            if taken is not None:
                check_arguments(taken, now[name]["members"][member])


def test_commands_and_flags():
    now = offered.commands()
    for command, flags in RECORD["commands"].items():
        for flag, choices in flags.items():
            assert flag in now[command], command
            assert not now[command][flag] or set(choices) <= set(now[command][flag]), (command, flag)


@pytest.mark.parametrize("subject", offered.RUNS)
def test_json_keys_and_results(run, tmp_path, subject):
    offered.lay_out(tmp_path)
    for line in offered.RUNS[subject]:
        assert list(differences(RECORD["results"][line], run(f"{line} --json").json)) == [], line


@pytest.mark.parametrize("search", offered.SEARCHES)
def test_saved_searches_resume_whole(run, tmp_path, search):
    def scores():
        with closing(sqlite3.connect("work.sqlite")) as database:
            return database.execute("SELECT count(*) FROM scores").fetchone()[0]

    offered.lay_out(tmp_path)
    shutil.copy(offered.STORED / f"{RELEASE}-{search}.sqlite", "work.sqlite")
    stored = scores()
    result = run(f"{offered.SEARCHES[search]} --checkpoint work.sqlite")
    assert (result.status, scores()) == (0, stored)
    assert "Resumed" in result.err


def test_a_break_is_noticed():
    old = offered.abridged({"quota": 1.0, "rows": [{"year": 1}], "unit": "t"})
    assert len(list(differences(old, {"quota": 1.01, "rows": [{}], "more": 0}))) == 3
    with pytest.raises(AssertionError):
        check_arguments(["seed KEYWORD_ONLY 1"], ["seed KEYWORD_ONLY 2"])
    with pytest.raises(AssertionError):
        check_arguments([], ["seed KEYWORD_ONLY required"])
