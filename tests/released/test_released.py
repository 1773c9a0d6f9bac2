"""A program or a stored file that worked with a release works now."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.released import offered

RECORDS = {path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("release-*.json"))}
LATEST = RECORDS["release-0.2.0"]
# Prose may be reworded, and a solver's leftover error differs between processors. Their keys must stay.
FREE_TO_CHANGE = {"warnings", "error_bound"}
# To correct a wrong result is no break. The recorded ends of these intervals are too narrow: the search for them
# stalled, or kept to one ridge of the likelihood. The true ones are from a dense profile with many starts.
CORRECTED = {
    "assess ages.toml": {
        ".movement[0].upper": 0.142177,
        ".movement[3].lower": 0.0211496,
        ".movement[3].upper": 0.0558309,
        ".movement[5].upper": 0.124698,
    }
}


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


def changed_roles(old, new):
    """The members that are gone, or are of another sort. A property may become a field, which is read the same."""
    return [name for name, role in old.items() if new.get(name) not in (role, role.replace("property", "field"))]


def differences(old, new, where="", ranges=()):
    """Each place where the answer `new` lacks a key of `old`, or has another value, or one outside its range."""
    if where in ranges:
        ends = ranges[where]
        if ends and not (isinstance(new, int | float) and ends[0] <= new <= ends[1]):
            yield f"{where} was {old!r}, and is {new!r}, which is beyond its sampling error: {ends}"
    elif where.startswith(".search") and where.endswith(".closed"):
        # On the even coast of 30 cells a network ties with its mirror image, and rounding picks between them.
        mirrored = [[31 - last, 31 - first] for first, last in reversed(new)]
        if old not in (offered.abridged(new), offered.abridged(mirrored)):
            yield f"{where} was {old!r}, and is {new!r}"
    elif isinstance(old, dict) and isinstance(new, dict):
        yield from (f"{where}.{key} is gone" for key in old.keys() - new.keys())
        for key in (old.keys() & new.keys()) - FREE_TO_CHANGE:
            yield from differences(old[key], new[key], f"{where}.{key}", ranges)
    elif isinstance(old, list) and isinstance(new, list) and len(new) == (old[-1][0] + 1 if old else 0):
        for place, item in old:
            yield from differences(item, new[place], f"{where}[{place}]", ranges)
    elif isinstance(old, str) and isinstance(new, str) and old.endswith("."):
        return  # a sentence
    elif new != (pytest.approx(old, rel=2e-4, abs=1e-6) if isinstance(old, float) else old):
        yield f"{where} was {old!r}, and is {new!r}"


def sampling_errors(line, old, ranges):
    """The `ranges`, with those of the simulated values that the records hold to more digits than they have."""
    found = {}
    for place, one in old["results"] if line.startswith("simulate") else ():
        # The same draws, followed for a few years more or less.
        value, error = one["value"], one["value_se"]
        found[f".results[{place}].value"] = value - error / 10, value + error / 10
        found[f".results[{place}].value_se"] = 0.99 * error, 1.01 * error
    if old.get("reserve_stands") and ".value_se" in ranges:  # antithetic pairs give a smaller error than was recorded
        ranges = ranges | {".value_se": (0, ranges[".value_se"][1])}
    return found | ranges


@pytest.mark.parametrize("release", RECORDS)
def test_names_and_arguments(release):
    now = offered.names()
    for name, old in RECORDS[release]["names"].items():
        assert changed_roles(old.get("roles", {}), now[name].get("roles", {})) == [], name
        check_arguments(old["arguments"], now[name]["arguments"])
        assert set(old.get("bases", ())) <= set(now[name].get("bases", ())), name
        for member, taken in old.get("members", {}).items():
            assert member in now[name]["members"], name
            if taken is not None:
                check_arguments(taken, now[name]["members"][member])


@pytest.mark.parametrize("release", RECORDS)
def test_commands_and_flags(release):
    now = offered.commands()
    for command, flags in RECORDS[release]["commands"].items():
        for flag, choices in flags.items():
            assert flag in now[command], command
            assert not now[command][flag] or set(choices) <= set(now[command][flag]), (command, flag)


def test_flags_keep_their_defaults_and_no_more_are_required():
    now = offered.flag_defaults()
    for command, flags in LATEST["defaults"].items():
        for flag, default in flags.items():
            assert default in (now[command][flag], "required"), (command, flag)
        assert {flag for flag, default in now[command].items() if default == "required"} <= flags.keys(), command


@pytest.mark.parametrize("subject", offered.RUNS)
def test_json_keys_and_results(run, tmp_path, subject):
    offered.lay_out(tmp_path)
    for line in offered.RUNS[subject]:
        answer = run(f"{line} --json").json
        records = [record for record in RECORDS.values() if line in record["results"]]
        assert records, line
        for record in records:
            ranges = record.get("ranges", {}).get(line, {})
            ranges = ranges | {key: (0.9998 * true, 1.0002 * true) for key, true in CORRECTED.get(line, {}).items()}
            old = record["results"][line]
            assert list(differences(old, answer, ranges=sampling_errors(line, old, ranges))) == [], line


def test_every_recorded_run_is_tried():
    tried = {line for lines in offered.RUNS.values() for line in lines}
    assert {line for record in RECORDS.values() for line in record["results"]} == tried


def test_no_recorded_quota_is_set_by_a_limit():
    """One that sat at a limit would stay there whatever the solver did."""
    limited = {line: one for line, one in LATEST["results"].items() if "change" in one and one.get("last_quota")}
    assert len(limited) >= 8
    for line, answer in limited.items():
        assert answer.get("held_by") is None, line
        assert abs(answer["quota"] / answer["last_quota"] - 1) < 0.35, line  # the limit is 40%


@pytest.mark.parametrize("name", LATEST["opened"])
def test_stored_files_open_whole(monkeypatch, name):
    monkeypatch.chdir(offered.STORED)
    assert list(differences(LATEST["opened"][name], offered.opened(name))) == []


@pytest.mark.parametrize("search", offered.SEARCHES)
def test_saved_searches_resume_whole(run, tmp_path, search):
    def scores():
        with closing(sqlite3.connect(work)) as database:
            return database.execute("SELECT count(*) FROM scores").fetchone()[0]

    offered.lay_out(tmp_path)
    (work,) = tmp_path.glob(f"release-*-{search}.sqlite")
    stored = scores()
    result = run(f"{offered.SEARCHES[search]} --checkpoint {work.name}")
    assert (result.status, scores()) == (0, stored)
    assert "Resumed" in result.err


def test_a_break_is_noticed():
    old = offered.abridged({"quota": 1.0, "rows": [{"year": 1}], "unit": "t"})
    assert len(list(differences(old, {"quota": 1.01, "rows": [{}], "more": 0}))) == 3
    for risk, found in ((0.12, 0), (0.13, 1), (None, 1)):
        assert len(list(differences({"risk": 0.1}, {"risk": risk}, ranges={".risk": [0.08, 0.12]}))) == found
    roles = {"value": "property", "quota": "method", "year": "property", "grid": "field"}
    assert changed_roles(roles, {"value": "method", "quota": "property", "year": "field"}) == ["value", "quota", "grid"]
    with pytest.raises(AssertionError):
        check_arguments(["seed KEYWORD_ONLY 1"], ["seed KEYWORD_ONLY 2"])
    with pytest.raises(AssertionError):
        check_arguments([], ["seed KEYWORD_ONLY required"])
