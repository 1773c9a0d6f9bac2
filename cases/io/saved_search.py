"""The finished work of a search, kept so that an interrupted one can resume.

It is an SQLite file with one row for each score. A row's key is a digest of everything that the score depends
on, so work from a different case is never found, even in the same file.
"""

import hashlib
import json
import os
import sqlite3
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from cases.io.files import FileError, Location, check_target
from policies.runtime.resuming import Score

FORMAT = 1
SUFFIXES = (".sqlite",)
_APPLICATION = 0x53515453  # marks the file as ours
_PATIENCE = 30  # seconds to wait for a file that another program has locked
_KEPT_FOR = 30 * 24 * 3600  # seconds for which the cache keeps a search that was never finished

_SAFE = "The work that it holds is safe."
_LOCKED = f"is locked by another program. {_SAFE} Wait for that program to finish, or close it, and run this again."
_BARRED = f"cannot be opened for writing. {_SAFE} Check your permission to write to it and to its folder."
_TROUBLES = {
    sqlite3.SQLITE_BUSY: _LOCKED,
    sqlite3.SQLITE_LOCKED: _LOCKED,
    sqlite3.SQLITE_FULL: f"cannot grow, since the disk is full. {_SAFE} Free some space, and run this again.",
    sqlite3.SQLITE_IOERR: (
        f"cannot be written or read: the disk may be full, or past a quota or a limit on a file's size. {_SAFE} "
        "Free some space or check the disk, and run this again."
    ),
    sqlite3.SQLITE_READONLY: _BARRED,
    sqlite3.SQLITE_CANTOPEN: _BARRED,
    sqlite3.SQLITE_PERM: _BARRED,
    sqlite3.SQLITE_NOTADB: "is not a saved search. Choose another name.",
    sqlite3.SQLITE_CORRUPT: "is a damaged saved search. Choose another name, or remove it to start afresh.",
}


class _DamagedError(FileError):
    """The file is not a sound database."""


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
            self._database = sqlite3.connect(path, timeout=_PATIENCE)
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
        texts = {key: _text(score) for key, score in found.items()}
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
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            problem = _TROUBLES.get(code, f"cannot be used as a saved search just now ({error}).")
            is_damaged = code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT)
            raise (_DamagedError if is_damaged else FileError)(self._path, "", problem) from None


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
        saved = _Cached(path, name)
    except (OSError, FileError) as error:
        if isinstance(error, _DamagedError):
            with suppress(OSError):
                os.remove(path)
        saved = None
    if saved is None:
        yield None
        return
    finished = False
    try:
        yield saved
        finished = True
    finally:
        saved.leave(finished)


class _Cached(SavedSearch):
    """A saved search that nobody asked for, so trouble with it must not stop the work.

    All searches of one case share the file. Each claims the scores that it uses, and when it finishes it removes those
    that no other has claimed. A search is known by the text of its case and by the first score that it asks for.
    """

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path)
        self._case = name
        with suppress(OSError):
            self._case = Path(name).read_text(errors="replace")
        self._search = ""
        self._used = set[str]()
        self._unclaimed = set[str]()
        self._is_damaged = False

    def get(self, key: str, /) -> Score | None:
        if not self._search:
            self._search = _digest(self._case, key)
            self._claim(key)  # so that no other search removes the file while it is still empty
        with self._excused():
            if score := super().get(key):
                self._unclaimed.add(key)
            return score
        return None

    def update(self, found: Mapping[str, Score], /) -> None:
        self._claim(*found)
        with self._excused():
            super().update(found)

    def leave(self, finished: bool) -> None:
        """Close the file, and remove it if it holds nothing that any search could resume from."""
        self._claim()
        is_empty = False
        with self._excused(), self._database as database:
            if finished or not (self._added or self.reused):
                self._release()
            is_empty = not database.execute("SELECT 1 FROM scores UNION ALL SELECT 1 FROM claims LIMIT 1").fetchone()
        self.close()
        if is_empty or self._is_damaged:
            with suppress(OSError):
                os.remove(self._path)

    def _claim(self, *keys: str) -> None:
        self._unclaimed.update(keys)
        with self._excused(), self._database as database:
            database.execute("CREATE TABLE IF NOT EXISTS claims (key, search, time, PRIMARY KEY (key, search))")
            rows = [(key, self._search, time.time()) for key in self._unclaimed]
            database.executemany("INSERT OR REPLACE INTO claims VALUES (?, ?, ?)", rows)
            self._used |= self._unclaimed
            self._unclaimed.clear()

    def _release(self) -> None:
        """Give up this search's claims and any that have expired, with the scores that are then unclaimed."""
        database = self._database
        expired = database.execute("SELECT key, search FROM claims WHERE time < ?", (time.time() - _KEPT_FOR,))
        claims = [*expired, *((key, self._search) for key in self._used)]
        database.executemany("DELETE FROM claims WHERE key = ? AND search = ?", claims)
        unclaimed = "DELETE FROM scores WHERE key = ? AND NOT EXISTS (SELECT 1 FROM claims WHERE key = scores.key)"
        database.executemany(unclaimed, [(key,) for key, _ in claims])

    @contextmanager
    def _excused(self) -> Iterator[None]:
        try:
            with self._blamed():
                yield
        except FileError as error:
            self._is_damaged |= isinstance(error, _DamagedError)
            if error.problem == _LOCKED:
                self._database.execute("PRAGMA busy_timeout = 0")  # one wait is enough


def _text(score: Score) -> str:
    return json.dumps({name: part for name, part in vars(score).items() if part or name != "batches"})


def _digest(key: str, text: str) -> str:
    return hashlib.sha256(f"{key} {text}".encode(errors="replace")).hexdigest()[:16]
