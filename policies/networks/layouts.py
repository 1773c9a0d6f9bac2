"""The layouts of reserves that a search's limits allow: whether there are any, each of them, or one at random.

A layout is a run of reserves and gaps, so its first cells constrain the rest only through how many reserves and how
many closed cells they hold. One pass along the coast finds all the counts that can be reached, each set of closed
counts as the bits of an integer. Walking back through those never meets a dead end.
"""

import math
import random
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from policies.networks.coast import cells_of
from policies.networks.goal import LIMITS, NetworkSearch, bounds, stated_limits
from sdp.core.errors import InputError

Layout = tuple[tuple[int, int], ...]
"""Each reserve as the cells ``start:stop``, counted from 0, in order and with gaps between them."""

MOST_CELLS = 2000
_MOST_COUNTED = 200


class Layouts:
    """Those that `search` allows on so many `cells`."""

    def __init__(self, search: NetworkSearch, cells: int) -> None:
        if cells > MOST_CELLS:
            raise InputError("coast.cells", f"is {cells:,}, and a search takes {MOST_CELLS:,}. Use longer cells.")
        self.cells = cells
        self.least_size = search.least_size
        self._search = search
        least, most = bounds(search.share_closed)
        self.closed = math.ceil(least * cells - 1e-9), math.floor(most * cells + 1e-9)
        fitting = min((cells + 1) // (search.least_size + 1), self.closed[1] // search.least_size)
        self.reserves = (0, fitting) if search.reserves is None else bounds(search.reserves)
        self.spacing = cells if search.greatest_spacing is None else search.greatest_spacing
        self._end_spacing = self.spacing if search.spacing_at_ends else cells
        self._locked_in, self._locked_out = (
            [0, *accumulate(cells_of(f"network_search.{key}", getattr(search, key), cells).tolist())]
            for key in ("locked_in", "locked_out")
        )
        # With no upper limit that binds, all counts of reserves from the least on are one.
        self._open_ended = self.reserves[1] >= fitting
        self._top = min(self.reserves[0], fitting + 1) if self._open_ended else self.reserves[1]
        if self._top > _MOST_COUNTED:
            raise InputError("network_search.reserves", f"can set limits of up to {_MOST_COUNTED}.")
        self._reach()

    def broken(self, layout: Layout) -> Iterator[str]:
        """The limits that `layout` breaks."""
        sizes = [stop - start for start, stop in layout]
        inside = self._locked_in
        outside = self._locked_out
        if not self.closed[0] <= sum(sizes) <= self.closed[1]:
            yield "share_closed"
        if not self.reserves[0] <= len(layout) <= self.reserves[1] and self._search.reserves is not None:
            yield "reserves"
        if min(sizes, default=self.least_size) < self.least_size:
            yield "least_size"
        if self.spacing < self.cells:
            between = max((after[0] - before[1] for before, after in pairwise(layout)), default=0)
            at_ends = max(layout[0][0], self.cells - layout[-1][1]) if layout else self.cells
            if between > self.spacing or at_ends > self._end_spacing:
                yield "greatest_spacing"
        if inside[-1] and sum(inside[stop] - inside[start] for start, stop in layout) < inside[-1]:
            yield "locked_in"
        if outside[-1] and any(outside[stop] > outside[start] for start, stop in layout):
            yield "locked_out"

    def each(self, shuffler: random.Random | None = None) -> Iterator[Layout]:
        """Every layout, in the order that `shuffler` deals."""

        def dealt(options: list[Any]) -> Iterator[Any]:
            options = options.copy()
            while options:
                place = shuffler.randrange(len(options)) if shuffler else -1
                options[place], options[-1] = options[-1], options[place]
                yield options.pop()

        def last_reserves(cell: int, count: int, closed: int, last: bool) -> Iterator[tuple[int, int, int, int]]:
            for stop in dealt(self._stops(cell, count, closed, last)):
                for start, before in dealt(self._starts(stop, count, closed)):
                    yield start, stop, before, closed - (stop - start)

        if next(self.broken(()), None) is None and shuffler is None:
            yield ()
        for totals in dealt(self._totals):
            stack: list[tuple[Layout, Any]] = [((), last_reserves(self.cells, totals[0], totals[1], last=True))]
            while stack:
                later, options = stack[-1]
                for start, stop, count, closed in options:
                    if closed:
                        stack.append((((start, stop), *later), last_reserves(start, count, closed, last=False)))
                        break
                    yield ((start, stop), *later)
                else:
                    stack.pop()

    def check(self) -> None:
        """Refuse limits that no layout meets, and name the fewest that conflict."""
        if self._any():
            return
        search = self._search
        free = NetworkSearch()
        for key in LIMITS:
            eased = replace(search, **{key: getattr(free, key)})
            search = search if Layouts(eased, self.cells)._any() else eased
        stated = (f"{key} = {value}" for key, value in stated_limits(search).items())
        *others, last = (text.replace("(", "[").replace(")", "]").replace(",]", "]") for text in stated)
        clash = f"{', '.join(others)} and {last} together. Ease one of them" if others else f"{last}. Ease it"
        raise InputError("network_search", f"no layout of {self.cells:,} cells meets {clash}.")

    def _any(self) -> bool:
        return bool(self._totals) or next(self.broken(()), None) is None

    def _reach(self) -> None:
        """Fill ``_ending[count][cell]`` and ``_after_gap[count][cell]``: the closed counts of the cells before that."""
        cells = self.cells
        size = self.least_size
        allowed = (2 << self.closed[1]) - 1
        outside = self._locked_out
        counts = range(self._top + 1)
        self._ending, self._after_gap = ([[0] * (cells + 1) for _ in counts] for _ in range(2))
        windows = [_Window() for _ in counts]
        for cell in range(cells + 1):
            first = self._gap_start(cell, self.spacing)
            for count, window in zip(counts, windows, strict=True):
                self._after_gap[count][cell] = window.since(first)
                if count == 0 and self._gap_start(cell, self._end_spacing) == 0:
                    self._after_gap[0][cell] |= 1
                reached = self._ending[count][cell - 1] << 1 if cell and outside[cell] == outside[cell - 1] else 0
                if cell >= size and outside[cell] == outside[cell - size]:
                    for before in self._before(count):
                        reached |= self._after_gap[before][cell - size] << size
                self._ending[count][cell] = reached & allowed
                window.add(reached & allowed)

    def _gap_start(self, cell: int, longest: int) -> int:
        """Where the longest gap that ends before `cell` may start."""
        return max(cell - longest, bisect_left(self._locked_in, self._locked_in[cell]))

    def _before(self, count: int) -> list[int]:
        """The counts of reserves that one more reserve takes to `count`."""
        counts = [count - 1] if count else []
        if self._open_ended and count == self._top:
            counts.append(count)
        return counts

    @cached_property
    def _totals(self) -> list[tuple[int, int]]:
        """The counts of reserves and of closed cells that a whole layout with some reserve can have."""
        found = []
        for count in range(self.reserves[0], self._top + 1):
            reached = 0
            for ending in self._ending[count][self._gap_start(self.cells, self._end_spacing) :]:
                reached |= ending
            found += [(count, closed) for closed in range(self.closed[0], self.closed[1] + 1) if reached >> closed & 1]
        return found

    def _stops(self, cell: int, count: int, closed: int, last: bool) -> list[int]:
        """Where a reserve can stop before a gap that ends at `cell`. The `last` gap may be empty."""
        first = self._gap_start(cell, self._end_spacing if last else self.spacing)
        ending = self._ending[count]
        return [stop for stop in range(first, cell + last) if ending[stop] >> closed & 1]

    def _starts(self, stop: int, count: int, closed: int) -> list[tuple[int, int]]:
        """Where a reserve that ends at `stop` can start, each with the count of those before it."""
        first = max(stop - closed, bisect_left(self._locked_out, self._locked_out[stop]))
        return [
            (start, before)
            for before in self._before(count)
            for start in range(first, stop - self.least_size + 1)
            if self._after_gap[before][start] >> (closed - stop + start) & 1
        ]


class _Window:
    """The union of the sets of bits that were added, from some one on that only ever moves forward."""

    def __init__(self) -> None:
        self._older: list[int] = []  # for each, oldest last, the union with those after it up to `_newer`
        self._newer: list[int] = []
        self._union = 0
        self._first = 0

    def add(self, bits: int) -> None:
        self._newer.append(bits)
        self._union |= bits

    def since(self, first: int) -> int:
        while self._first < first:
            if not self._older:
                self._older = [*accumulate(reversed(self._newer), int.__or__)]
                self._newer = []
                self._union = 0
            self._older.pop()
            self._first += 1
        return self._union | (self._older[-1] if self._older else 0)
