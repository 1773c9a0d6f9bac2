"""Reading users' text however it was saved, and writing files whole or not at all."""

import codecs
import os
import re
import stat
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from cases.io.log import GuessedEncoding, ReadLog
from sdp.core.errors import InputError

Location = str | os.PathLike[str]

BACKSLASHES = "In double quotes a backslash begins an escape. Write a Windows path in 'single quotes', or with /."

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = "cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"


class FileError(InputError):
    """Bad input in a file, or a file that cannot be read or written. `key` is empty if it is the whole file."""

    def __init__(self, path: Location, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.path = os.fspath(path)
        self.args = (self.path, key, problem)

    def __str__(self) -> str:
        return ": ".join(part for part in self.args if part)


def version() -> str:
    """The installed release of seaquota."""
    from importlib.metadata import version

    return version("seaquota")


@contextmanager
def reading(path: Location) -> Iterator[BinaryIO]:
    """`path`, open for reading."""
    if os.path.isdir(path):
        raise FileError(path, "", "is a folder. Give the name of a file in it.")
    try:
        file = open(path, "rb")  # noqa: SIM115 (only the opening's errors are the user's)
    except OSError as error:
        raise FileError(path, "", _unreadable(os.fspath(path), error)) from None
    with file:
        yield file


def _unreadable(name: str, error: OSError) -> str:
    if re.search("[\b\t\n\f\r]", name):  # as in "data\new.csv"
        return f"does not exist. {BACKSLASHES}"
    if not isinstance(error, FileNotFoundError):
        return f"cannot be read: {error.strerror}."
    if name.lower().endswith(".toml"):
        return "does not exist. `seaquota example` writes a case to start from."
    return "does not exist. Check its name and its folder."


def read_text(
    path: Location, largest: int, log: ReadLog, encoding: str | None = None, remedy: str = "save it as UTF-8"
) -> str:
    """The text of `path`, with plain line ends. A file of over `largest` bytes is refused.

    `remedy` says what to do if a legacy encoding is guessed wrongly.
    """
    with reading(path) as file:
        data = file.read(largest + 1)
    if len(data) > largest:
        raise FileError(path, "", f"is over the limit of {largest / 1e6:g} MB. Check that it is the right file.")
    try:
        text = data.decode(encoding or _encoding(data))
    except UnicodeError:
        if encoding:
            raise FileError(path, "", f"is not in the encoding {encoding}.") from None
        text = None
    if text is None and b"\0" not in data:
        page = _code_page(data)
        text = "".join(_decode_line(line, page) for line in data.splitlines(keepends=True))
        problem = f"is not UTF-8, so it was read as {page.replace('cp', 'Windows-')}. If names look wrong, {remedy}."
        log.warn(GuessedEncoding(f"{os.fspath(path)} {problem}"))
    if text is None or "\0" in text:
        raise FileError(path, "", "is not a text file. Save it as plain text, in UTF-8.")
    return unicodedata.normalize("NFC", re.sub(r"\r{1,2}\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a")))


def _code_page(data: bytes) -> str:
    """The likeliest Windows code page. A few accents say too little to tell the Latin ones apart."""
    lines = [line for line in data[:1_000_000].splitlines() if line.decode(errors="ignore").encode() != line]
    sample = b"\n".join(dict.fromkeys(lines))[:100_000]
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    found = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return found.encoding if found else "cp1252"


def _decode_line(line: bytes, page: str) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode(page, errors="replace")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:  # UTF-16 without a mark: a zero byte beside every Latin letter
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def check_target(path: Location, suffixes: Iterable[str], overwrite: bool) -> None:
    """Refuse a file to write that has the wrong ending, has nowhere to go, or would replace another."""
    target = Path(path)
    suffixes = list(suffixes)
    if target.suffix.lower() not in suffixes:
        raise FileError(path, "", f"must end in {' or '.join(suffixes)}.")
    if os.path.isdir(target):
        raise FileError(path, "", "is a folder. Give the name of a file.")
    if not os.path.isdir(target.parent):
        raise FileError(path, "", f"cannot be written: there is no folder {target.parent}. Make it first.")
    if not os.access(target.parent, os.W_OK):
        raise FileError(path, "", "cannot be written: its folder is read-only. Choose another.")
    if os.path.lexists(target) and not overwrite:
        raise FileError(path, "", "already exists. Choose another name, or ask to overwrite it (--overwrite).")


@contextmanager
def writing(path: Location, suffixes: Iterable[str], overwrite: bool) -> Iterator[BinaryIO]:
    """A file that takes the name `path` only once it has been written in full. It keeps the mode of any it replaces."""
    suffixes = list(suffixes)
    check_target(path, suffixes, overwrite)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".seaquota-{os.urandom(6).hex()}.part")
    try:
        with open(draft, "xb") as file:
            _copy_access(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        check_target(path, suffixes, overwrite)  # another run may have taken the name meanwhile
        os.replace(draft, target)
    except OSError as error:
        raise FileError(path, "", f"cannot be written: {error.strerror}.") from None
    finally:
        if os.path.exists(draft):
            draft.unlink()


def write_text(text: str, path: Location, *, overwrite: bool = False) -> None:
    """Write a case, a page or a table, to a `path` whose ending has been checked."""
    with writing(path, [Path(path).suffix.lower()], overwrite) as file:
        file.write(text.encode(errors="replace"))


def make_folder(path: Path, parents: bool = False) -> None:
    """Make it, unless it is there."""
    try:
        path.mkdir(parents=parents, exist_ok=True)
    except OSError as error:
        raise FileError(path, "", f"cannot be made a folder: {error.strerror}.") from None


def _copy_access(target: Path, draft: Path) -> None:
    """Give `draft` the group, owner and mode of `target`, if that exists, as far as the user and the disk allow."""
    with suppress(OSError):
        old = target.stat()
        with suppress(OSError, AttributeError):  # Windows has no chown
            os.chown(draft, -1, old.st_gid)
            os.chown(draft, old.st_uid, -1)
        draft.chmod(stat.S_IMODE(old.st_mode))
