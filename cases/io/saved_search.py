"""The finished work of a search, kept so that an interrupted one can resume.

It is an SQLite file with one row for each score. A row's key is a digest of everything that the score depends
on, so work from a different case is never found, even in the same file.
"""

import hashlib
import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Self

from cases.io.files import FileError, Location, check_target
from policies.runtime.resuming import Score

FORMAT = 1
SUFFIXES = (".sqlite",)
_APPLICATION = 0x53515453  # marks the file as ours


class SavedSearch:
    """The file at `path`, which must end in ``.sqlite``, for `tune` or `evaluate` to save to and resume from.

    It is made if it does not exist, and only ever added to. Use it in a ``with`` block.

    Attributes:
        reused: How many scores it has given back from earlier runs.

    Example:
        >>> for run in range(2):
        ...     with sq.SavedSearch("work.sqlite") as saved:
        ...         result = sq.evaluate(sq.TwoPatchModel(), sq.ConstantEffort(effort=0.1), saved=saved)
        >>> saved.reused
        1
    """

    def __init__(self, path: Location) -> None:
        check_target(path, SUFFIXES, overwrite=True)
        self._path = path
        self.reused = 0
        self._added = set[str]()
        with self._blamed():
            self._database = sqlite3.connect(path, timeout=30)
        try:
            self._prepare()
        except FileError:
            self._database.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file. All that was saved is already in it."""
        self._database.close()

    def get(self, key: str, /) -> Score | None:
        """The score that was saved under `key`, if any. One that was damaged counts as none."""
        with self._blamed():
            row = self._database.execute("SELECT score, digest FROM scores WHERE key = ?", (key,)).fetchone()
        if row is None or row[1] != _digest(key, row[0]):
            return None
        self.reused += key not in self._added
        return Score(**json.loads(row[0]))

    def update(self, found: Mapping[str, Score], /) -> None:
        """Save `found`, all of it or none."""
        texts = {key: json.dumps(asdict(score)) for key, score in found.items()}
        with self._blamed(), self._database:
            rows = [(key, text, _digest(key, text)) for key, text in texts.items()]
            self._database.executemany("INSERT OR REPLACE INTO scores VALUES (?, ?, ?)", rows)
        self._added.update(found)

    def _prepare(self) -> None:
        with self._blamed(), self._database as database:
            database.execute("BEGIN IMMEDIATE")
            marks = [database.execute(f"PRAGMA {mark}").fetchone()[0] for mark in ("application_id", "user_version")]
            if marks == [0, 0] and not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                database.execute(f"PRAGMA application_id = {_APPLICATION}")
                database.execute(f"PRAGMA user_version = {FORMAT}")
                database.execute("CREATE TABLE scores (key TEXT PRIMARY KEY, score TEXT, digest TEXT)")
            elif marks[0] != _APPLICATION:
                raise FileError(self._path, "", "is not a saved search. Choose another name.")
            elif marks[1] > FORMAT:
                problem = f"is {marks[1]}, and this release reads formats up to {FORMAT}. Upgrade seaquota."
                raise FileError(self._path, "format", problem)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            problem = f"cannot be used as a saved search ({error}). Remove it, or choose another name."
            raise FileError(self._path, "", problem) from None


@contextmanager
def resumable(name: str, path: Path | None) -> Iterator[SavedSearch | None]:
    """The saved search at `path`. Without one, the job `name` has a file in the user's cache until it finishes."""
    if path is not None:
        with SavedSearch(path) as named:
            yield named
        return
    from platformdirs import user_cache_path

    path = user_cache_path("seaquota") / f"search-{_digest(name, '')}.sqlite"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        saved = _Cached(path)
    except (OSError, FileError):
        saved = None
    worth_keeping = False
    try:
        yield saved
    except BaseException:
        worth_keeping = saved is not None and saved.holds_work()
        raise
    finally:
        if saved:
            saved.close()
        if not worth_keeping:
            with suppress(OSError):
                os.remove(path)


class _Cached(SavedSearch):
    """A saved search that nobody asked for, so trouble with it must not stop the work."""

    def holds_work(self) -> bool:
        """Whether there is anything to resume from."""
        with suppress(sqlite3.Error):
            return self._database.execute("SELECT 1 FROM scores LIMIT 1").fetchone() is not None
        return False

    def get(self, key: str, /) -> Score | None:
        with suppress(FileError):
            return super().get(key)
        return None

    def update(self, found: Mapping[str, Score], /) -> None:
        with suppress(FileError):
            super().update(found)


def _digest(key: str, text: str) -> str:
    return hashlib.sha256(f"{key} {text}".encode(errors="replace")).hexdigest()[:16]
