"""Small changes to a layout of reserves. Most keep the share closed, since a good layout is often at that limit."""

import random

from policies.networks.layouts import Layout

_MOVES = ("edge", "slide", "transfer", "relocate", "split", "merge", "add", "remove")
_ODDS = (3, 6, 9, 10.5, 11.5, 12.3, 13, 13.5)  # cumulative


def moved(layout: Layout, cells: int, least_size: int, chance: random.Random) -> Layout:
    """`layout` after one move, or now and then after several. It may break the search's limits."""
    reserves = [list(reserve) for reserve in layout]
    while True:
        _move(reserves, cells, least_size, chance)
        if chance.random() < 0.65:
            return _tidied(reserves, cells)


def crossed(left: Layout, right: Layout, cut: int, cells: int) -> Layout:
    """The reserves of one layout that start before `cut`, with those of the other that do not."""
    return _tidied([[*one] for one in left if one[0] < cut] + [[*one] for one in right if one[0] >= cut], cells)


def _move(reserves: list[list[int]], cells: int, least_size: int, chance: random.Random) -> None:
    move = chance.choices(_MOVES, cum_weights=_ODDS)[0] if reserves else "add"
    step = chance.choice((-1, 1)) * int((1 + cells / 8) ** (chance.random() ** 2) + 0.3)  # mostly a cell or two
    if move == "add":
        reserves.append(_anywhere(least_size + abs(step) - 1, cells, chance))
        return
    own, other = chance.choice(reserves), chance.choice(reserves)
    size = own[1] - own[0]
    if move in ("edge", "transfer"):
        _grow(own, step, chance)
    if move == "transfer":
        _grow(other, -step, chance)
    elif move == "slide":
        own[:] = own[0] + step, own[1] + step
    elif move == "relocate":
        own[:] = _anywhere(size, cells, chance)
    elif move == "split" and size >= 2 * least_size:
        part = chance.randint(least_size, size - least_size)
        own[1] -= part
        beside = [own[1] + abs(step), own[1] + abs(step) + part]
        reserves.append(beside if chance.random() < 0.5 else _anywhere(part, cells, chance))
    elif move == "remove" or (move == "merge" and own is not other):
        reserves.remove(own)
        _grow(other, size * (move == "merge"), chance)


def _grow(reserve: list[int], cells: int, chance: random.Random) -> None:
    end = chance.getrandbits(1)
    reserve[end] += cells if end else -cells


def _anywhere(size: int, cells: int, chance: random.Random) -> list[int]:
    start = chance.randint(0, max(cells - size, 0))
    return [start, start + size]


def _tidied(reserves: list[list[int]], cells: int) -> Layout:
    """In order, within the coast, and with those that meet made one."""
    tidy: list[tuple[int, int]] = []
    for start, stop in sorted(reserves):
        start, stop = max(start, 0), min(stop, cells)
        if start < stop:
            if tidy and start <= tidy[-1][1]:
                start, stop = tidy[-1][0], max(tidy.pop()[1], stop)
            tidy.append((start, stop))
    return tuple(tidy)
