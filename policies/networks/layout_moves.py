"""Small changes to a layout of reserves. Most keep the share closed, since a good layout is often at that limit."""

import random

from policies.networks.layouts import Layout

_MOVES = ("edge", "slide", "transfer", "relocate", "split", "merge", "add", "remove")
_ODDS = (3, 6, 9, 10.5, 11.5, 12.3, 13, 13.5)  # cumulative


def moved(layout: Layout, cells: int, least_size: int, rng: random.Random) -> Layout:
    """`layout` after one move, or now and then after several. It may break the search's limits."""
    reserves = [list(reserve) for reserve in layout]
    while True:
        _move(reserves, cells, least_size, rng)
        if rng.random() < 0.65:
            return _tidied(reserves, cells)


def crossed(left: Layout, right: Layout, cut: int, cells: int) -> Layout:
    """The reserves of one layout that start before `cut`, with those of the other that do not."""
    return _tidied([[*one] for one in left if one[0] < cut] + [[*one] for one in right if one[0] >= cut], cells)


def _move(reserves: list[list[int]], cells: int, least_size: int, rng: random.Random) -> None:
    move = rng.choices(_MOVES, cum_weights=_ODDS)[0] if reserves else "add"
    step = rng.choice((-1, 1)) * int((1 + cells / 8) ** (rng.random() ** 2) + 0.3)  # mostly a cell or two
    if move == "add":
        reserves.append(_anywhere(least_size + abs(step) - 1, cells, rng))
        return
    own = rng.choice(reserves)
    other = rng.choice(reserves)
    size = own[1] - own[0]
    if move in ("edge", "transfer"):
        _grow(own, step, rng)
    if move == "transfer":
        _grow(other, -step, rng)
    elif move == "slide":
        own[:] = own[0] + step, own[1] + step
    elif move == "relocate":
        own[:] = _anywhere(size, cells, rng)
    elif move == "split" and size >= 2 * least_size:
        part = rng.randint(least_size, size - least_size)
        own[1] -= part
        beside = [own[1] + abs(step), own[1] + abs(step) + part]
        reserves.append(beside if rng.random() < 0.5 else _anywhere(part, cells, rng))
    elif move == "remove" or (move == "merge" and own is not other):
        reserves.remove(own)
        _grow(other, size if move == "merge" else 0, rng)


def _grow(reserve: list[int], cells: int, rng: random.Random) -> None:
    end = rng.getrandbits(1)
    reserve[end] += cells if end else -cells


def _anywhere(size: int, cells: int, rng: random.Random) -> list[int]:
    start = rng.randint(0, max(cells - size, 0))
    return [start, start + size]


def _tidied(reserves: list[list[int]], cells: int) -> Layout:
    """In order, within the coast, and with those that meet made one."""
    tidy: list[tuple[int, int]] = []
    for start, stop in sorted(reserves):
        start, stop = max(start, 0), min(stop, cells)
        if start < stop:
            if tidy and start <= tidy[-1][1]:
                tidy[-1] = tidy[-1][0], max(tidy[-1][1], stop)
            else:
                tidy.append((start, stop))
    return tuple(tidy)
