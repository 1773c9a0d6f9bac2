"""Fonts for the letters that a figure's own font lacks, such as those of Chinese and Japanese names."""

import functools
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from cases.io.python_warnings import warn
from cases.render import words
from cases.render.drawing_types import Axes, Figure

_PLAIN_FACES = ("sans", "gothic", "hei", "meiryo")  # those that go with the figures' own


class FontWarning(UserWarning):
    """A figure has letters that no installed font can draw."""


def render(figure: "Figure", file: BinaryIO, **options: Any) -> None:
    """Write `figure` to `file`."""
    with drawing_warnings() as caught:
        figure.savefig(file, **options)
    for one in caught:
        warnings.warn(one.message, stacklevel=2)


@contextmanager
def drawing_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Gather those of drawing, but for one on each missing letter. A figure has one for them all."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FontWarning)
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield caught


def find_fonts(figure: "Figure | Axes") -> None:
    """Give the texts of `figure` installed fonts for all their letters, and warn of those that none has."""
    from matplotlib import font_manager
    from matplotlib.axis import Axis
    from matplotlib.text import Text

    for axis in figure.findobj(Axis):  # labels that are names get their text only when they are asked for
        if axis.have_units():
            axis.get_ticklabels()
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    undrawn = []
    for text in texts:
        own = font_manager.findfont(text.get_fontproperties())
        letters = {letter for letter in text.get_text() if letter.isprintable()}
        families, missing = _families_for(_lacking(own, frozenset(letters)))
        text.set_fontfamily([*text.get_fontfamily(), *families])
        if missing:
            undrawn.append(repr(text.get_text()))
    if undrawn:
        names = words.listed(list(dict.fromkeys(undrawn))[:3])
        remedy = "Install a font that has them, such as Noto Sans CJK, or use names in Latin letters."
        message = f"No installed font has all the letters of {names}, so a figure shows boxes in their place. {remedy}"
        warn(message, FontWarning)


@functools.cache
def _families_for(letters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """Few families that together draw `letters`, and the letters that are left."""
    families = []
    while letters and _installed():
        family, path = min(_installed(), key=lambda font: len(_lacking(font[1], letters)))
        left = _lacking(path, letters)
        if left == letters:
            break
        families.append(family)
        letters = left
    return tuple(families), letters


@functools.cache
def _installed() -> list[tuple[str, str]]:
    """Each family with its regular file, the plainest first. Matplotlib's own list misses fonts installed since."""
    from matplotlib import font_manager

    # Many such fonts come in one weight only, which matplotlib would report for every size of text.
    logging.getLogger(font_manager.__name__).addFilter(lambda record: "font weight" not in str(record.msg))
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(Exception):  # a damaged or a bitmap font can raise anything
            manager.addfont(path)
    files = dict[str, str]()
    for font in sorted(manager.ttflist, key=lambda font: (font.style != "normal", font.weight not in (400, "normal"))):
        if "last resort" not in font.name.lower():  # it has a box for every letter
            files.setdefault(font.name, font.fname)
    return sorted(files.items(), key=lambda font: (not any(face in font[0].lower() for face in _PLAIN_FACES), font))


def _lacking(path: str, letters: frozenset[str]) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(str(path))
    except (OSError, RuntimeError):
        return letters
    return frozenset(letter for letter in letters if not font.get_char_index(ord(letter)))
