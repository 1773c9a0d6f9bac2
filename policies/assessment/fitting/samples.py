"""What surveys share: labels for their rows, and the numbering of those labels."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdp.core.errors import InputError
from sdp.core.lazy import pandas
from sdp.core.types import Floats, Indices

Labels = NDArray[np.object_]


class Rows:
    """Data with one entry in each list for each row."""

    def to_dataframe(self) -> "pandas.DataFrame":
        """A column for each list. Its reader takes it back, once told of any unit, area, covariates or variables."""
        lists = dict[str, Any]()
        for key, own in vars(self).items():
            lists |= own if isinstance(own, Mapping) and key != "columns" else {key: own}
        return pandas.DataFrame({key: own for key, own in lists.items() if isinstance(own, np.ndarray)})


def labels(key: str, values: Iterable[Any], length: int) -> Labels:
    """`values` as text, one for each of `length` rows."""
    for place in np.flatnonzero(np.ma.getmaskarray(values)) if isinstance(values, np.ma.MaskedArray) else ():
        raise InputError(f"{key}[{place + 1}]", "is masked, and every row needs its label.")
    try:
        texts = [str(value) for value in values]
    except TypeError:
        texts = []
    if len(texts) != length or isinstance(values, str):
        raise InputError(key, f"must be a list of {length} labels, one for each row.")
    return np.array(texts, dtype=object)


def by_age(ages: Indices, table: Floats) -> dict[int, Floats]:
    """The columns of ``table[year, age]``."""
    return dict(zip(ages.tolist(), table.T, strict=True))


def numbered(*columns: Labels | Indices) -> tuple[Indices, Indices]:
    """Each row's group, counted in sorted order, for rows that agree in all `columns`; and each group's first row."""
    code = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        values = column.tolist()
        places = {value: place for place, value in enumerate(sorted(set(values)))}
        own = np.fromiter((places[value] for value in values), dtype=np.int64, count=len(values))
        _, first, code = np.unique(code * len(places) + own, return_index=True, return_inverse=True)
    return code, first


def some(names: Iterable[object], most: int = 8) -> str:
    """The first of `names`, for a message."""
    listed = [str(name) for name in names]
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")
