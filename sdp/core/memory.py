"""How much memory a calculation may use."""

import os

from sdp.core.container import memory_left
from sdp.core.errors import InputError

_LIMIT_VARIABLE = "SEAQUOTA_MEMORY_GB"


def memory_limit() -> float:
    """In bytes: the stated limit, or four fifths of the memory that is free, on the machine and in its container."""
    stated = os.environ.get(_LIMIT_VARIABLE)
    if not stated:
        import psutil

        return 0.8 * min(float(psutil.virtual_memory().available), memory_left())
    try:
        return float(stated) * 1e9
    except ValueError:
        raise InputError(_LIMIT_VARIABLE, f"must be a number of gigabytes, not {stated!r}.") from None


def fits(size: float) -> bool:
    """Whether `size` bytes may be used."""
    return size <= memory_limit()


def shown_size(size: float) -> str:
    """`size` bytes, for a message."""
    if size < 1e9:
        return f"{size / 1e6:,.0f} MB"
    return f"{size / 1e9:,.1f} GB" if size < 1e15 else f"{size / 1e9:.1e} GB"
