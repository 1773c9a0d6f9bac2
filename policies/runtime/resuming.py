"""Work that outlives a run, so that an interrupted one can resume."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from policies.runtime.execution import Pool
from policies.runtime.fingerprint import fingerprint
from sdp.core.types import Floats


@dataclass(frozen=True)
class Score:
    """One rule's measures in one scenario.

    Attributes:
        metrics: Each measure by name.
        standard_errors: Each one's Monte Carlo standard error, or None from a single replicate.
        batches: The measure by which rules are ranked, as its means in up to 20 batches of the replicates. Rules
            meet the same draws, so these give the error of a difference between two.

    Example:
        >>> result = sq.evaluate(sq.TwoPatchModel(), sq.ConstantEffort(effort=0.1), sq.Trials(replicates=5))
        >>> score = result.rules[0].scores["Base case"]
        >>> round(score.metrics["final_depletion"], 2), round(score.standard_errors["final_depletion"], 2)
        (0.5, 0.04)
    """

    metrics: dict[str, float]
    standard_errors: dict[str, float | None]
    batches: dict[str, list[float]] = field(default_factory=dict, repr=False, compare=False)


class Saved(Protocol):
    """Scores that outlive a run, each under the fingerprint of its inputs."""

    def get(self, key: str, /) -> Score | None:
        """The score that was saved under `key`, if any."""

    def update(self, found: Mapping[str, Score], /) -> None:
        """Save `found`."""


def resumed(saved: Saved | None, key: Callable[[], str], run: Callable[[], Floats]) -> Floats:
    """The numbers that `run` gives, flat. They come from `saved` if they are there under `key`, and else go there."""
    if saved is None:
        return run().ravel()
    name = key()
    if score := saved.get(name):
        return _numbers(score)
    found = run().ravel()
    saved.update({name: _score(found)})
    return found


def resumed_map(
    pool: Pool,
    saved: Saved | None,
    name: tuple[str, str],
    function: Callable[..., Floats],
    tasks: Sequence[tuple[Any, ...]],
) -> Iterator[Floats]:
    """The same for each of `tasks`, in order, with those that were not saved run in `pool`.

    The work is saved under `name`, which must stay the same when `function` moves or is renamed.
    """
    keys = [fingerprint(*name, task) if saved else "" for task in tasks]
    known = [saved.get(key) if saved else None for key in keys]
    fresh = pool.map(function, (task for task, score in zip(tasks, known, strict=True) if score is None))
    for key, score in zip(keys, known, strict=True):
        found = _numbers(score) if score else next(fresh).ravel()
        if saved and not score:
            saved.update({key: _score(found)})
        yield found


def _score(numbers: Floats) -> Score:
    return Score({str(place): number for place, number in enumerate(numbers.tolist())}, {})


def _numbers(score: Score) -> Floats:
    return np.array([*score.metrics.values()])
