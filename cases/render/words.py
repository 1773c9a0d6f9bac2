"""Numbers and users' text, made fit to show."""

import math
import unicodedata
from collections.abc import Iterable

from sdp.model.fishery import Fishery

_TURNS_TEXT = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def plain(text: str) -> str:
    """`text` with a visible escape in place of every character that could steer a terminal or break a line."""
    return "".join(
        ascii(letter)[1:-1]
        if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") or letter in _TURNS_TEXT
        else letter
        for letter in text
    )


def decimals(scale: float, digits: int = 4) -> int:
    """The decimals that show a number of the size of `scale` to so many `digits`. Tens are -1."""
    return digits - 1 - math.floor(math.log10(abs(scale)) + 1e-9) if scale else 0


def fixed(number: float, places: int) -> str:
    """`number` rounded to `places` decimals, with thousands marked, and never as a negative zero."""
    return f"{round(number, places) + 0.0:,.{max(places, 0)}f}"


def figure(number: float, digits: int = 4) -> str:
    """`number` to so many significant `digits`, without an exponent."""
    return fixed(number, min(decimals(number, digits), 15))


def amount(number: float, fishery: Fishery, scale: float) -> str:
    """An amount of fish with its unit, as exact as is fitting beside a stock of `scale`."""
    return f"{fixed(number, min(decimals(scale), 15))} {fishery.unit}".rstrip()


def with_unit(label: str, fishery: Fishery) -> str:
    """A heading for amounts of fish."""
    return f"{label} ({fishery.unit})" if fishery.unit else label


def weight(share: float) -> str:
    """A weight or a chance, which shows as 0 or 1 only if it is."""
    if 0 < share < 0.0005:
        return "<0.001"
    return ">0.999" if 0.9995 <= share < 1 else f"{round(share, 3):g}"


def percent(share: float) -> str:
    """A share as a percentage, to three digits at most."""
    return f"{float(f'{100 * share:.3g}'):g}%"


def moves_by(ratio: float) -> str:
    """What becomes of an amount that is multiplied by `ratio`, such as "falls by 6%"."""
    change = round(100 * abs(ratio - 1))
    return f"{'rises' if ratio > 1 else 'falls'} by {change:,}%" if change else "stays the same"


def years(count: int | None, step: str = "year") -> str:
    """A duration."""
    if count is None:
        return "good"
    return f"1 {step}" if count == 1 else f"{count} {step}s"


def listed(items: Iterable[str], joint: str = "and") -> str:
    """`items` as in a sentence."""
    *first, last = items
    return f"{', '.join(first)} {joint} {last}" if first else last


def in_sentence(name: str) -> str:
    """A title as it stands within a sentence: with a small first letter, unless it begins with an acronym."""
    return name if name[:2].isupper() else name[:1].lower() + name[1:]
