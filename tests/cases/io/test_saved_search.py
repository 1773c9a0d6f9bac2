"""Searches that share a cache, and files that are full or locked."""

import sqlite3
from contextlib import closing, suppress

import pytest

import seaquota as sq
from cases.io import saved_search
from cases.io.saved_search import resumable

SCORE = sq.Score({"cumulative_catch": 1.0}, {})


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "cache")
    return tmp_path / "cache"


def search(keys, name="case", *, finish=True):
    """How many of `keys` were there already."""
    with suppress(KeyboardInterrupt), resumable(name, None) as saved:
        for key in keys:
            if saved.get(key) is None:
                saved.update({key: SCORE})
        if not finish:
            raise KeyboardInterrupt
    return saved.reused


def test_a_second_search_leaves_the_firsts_work(cache):
    search("abc", finish=False)
    assert (search("xyb"), search("xyb"), search("abcd"), search("abcd")) == (1, 1, 3, 0)
    assert not list(cache.iterdir())


def test_so_does_one_of_the_edited_case(cache, tmp_path):
    case = tmp_path / "case.toml"
    found = []
    for text, finish in (("one", False), ("two", True), ("one", True)):
        case.write_text(text)
        found.append(search("abc", str(case), finish=finish))
    assert (found, list(cache.iterdir())) == ([0, 3, 3], [])


def test_and_one_that_runs_at_the_same_time(cache):
    with suppress(KeyboardInterrupt), resumable("case", None) as first:
        first.get("a")
        search("xy")
        first.update({"a": SCORE})
        raise KeyboardInterrupt
    assert search("a") == 1


def test_abandoned_work_expires(cache, monkeypatch):
    search("abc", finish=False)
    monkeypatch.setattr(saved_search, "_KEPT_FOR", -1)
    search("x")
    assert not list(cache.iterdir())


def test_a_locked_file_is_named_and_kept(cache, monkeypatch):
    monkeypatch.setattr(saved_search, "_PATIENCE", 0.01)
    search("ab", finish=False)
    (path,) = cache.iterdir()
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(sq.InputError, match=r"is locked .* is safe. Wait"):
            sq.SavedSearch(path)
        with resumable("case", None) as saved:
            assert saved is None
    assert search("ab") == 2


@pytest.mark.parametrize(
    ("pragma", "message"), [("max_page_count = 1", "disk is full.* safe. Free"), ("query_only = 1", "safe. Check your")]
)
def test_a_file_that_cannot_grow_is_named_and_kept(tmp_path, pragma, message):
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
        saved.update({"first": SCORE})
        saved._database.execute(f"PRAGMA {pragma}")
        with pytest.raises(sq.InputError, match=message):
            saved.update({str(key): SCORE for key in range(1000)})
        assert saved.get("first") == SCORE
