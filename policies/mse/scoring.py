"""Many rules scored in many scenarios: cut into tasks, run in a pool, and saved as they finish.

A task is a few rules in a block of replicates. A rule's paths are dropped as soon as they are tallied, and its
tallies as soon as it is scored, so memory does not grow with rules times replicates.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from policies.mse.measures import Tally, scores, tally
from policies.mse.trials import Trials, run_trials
from policies.operating.kinds import simulator_of
from policies.operating.scenario import Scenario
from policies.rules.base import Rule
from policies.runtime.execution import Pool
from policies.runtime.fingerprint import fingerprint
from policies.runtime.resuming import Saved, Score
from policies.runtime.users_code import UnfollowableError
from sdp.core.types import Progress

Job = tuple[Scenario, Rule]

# The most of each in one batch of fisheries.
_NUMBERS = 2_000_000
_RECORDS = 400_000
_DRAWS = 1_000_000
_RULES_A_DRAW = 32  # where draws are too many to keep, so many rules share each making of them


@dataclass(frozen=True)
class Scorer:
    """Scores rules under one set of `trials`.

    Attributes:
        ranked_by: The measure of which scores keep batches.
        needs: The measures that a saved score must hold to be of use. One from an earlier release has fewer.
        unsaved: Why some rules' scores could not be saved, by rule's title. It is filled in as they are met.
    """

    trials: Trials
    pool: Pool
    saved: Saved | None
    progress: Progress
    ranked_by: str = "cumulative_catch"
    needs: frozenset[str] = frozenset()
    unsaved: dict[str, str] = field(default_factory=dict)

    def score(self, jobs: Sequence[Job], replicates: range, task: str) -> list[Score]:
        """The score of each job in the given `replicates`. `task` is for the progress report."""
        found: dict[int, Score] = {}
        keys = self._keys(jobs, replicates) if self.saved is not None else {}
        alike: dict[tuple[Scenario, Any], list[int]] = defaultdict(list)
        for place, (scenario, rule) in enumerate(jobs):
            score = self.saved.get(keys[place]) if self.saved is not None and place in keys else None
            if score and self.needs <= score.metrics.keys():
                found[place] = score
            else:
                alike[scenario, _shape(rule)].append(place)

        chunks = [chunk for (scenario, _), places in alike.items() for chunk in self._cut(scenario, places, replicates)]
        tasks = (
            (jobs[places[0]][0], [jobs[place][1] for place in places], self.trials, block)
            for places, blocks in chunks
            for block in blocks
        )
        results = self.pool.map(_tally, tasks)
        done = 0
        total = sum(len(blocks) for _, blocks in chunks)
        self.progress(task, done, total)
        for places, blocks in chunks:
            tallies = []
            for result in itertools.islice(results, len(blocks)):
                tallies.append(result)
                done += 1
                self.progress(task, done, total)
            found.update(zip(places, scores(tallies, self.ranked_by), strict=True))
            if self.saved is not None:
                self.saved.update({keys[place]: found[place] for place in places if place in keys})
        return [found[place] for place in range(len(jobs))]

    def _keys(self, jobs: Sequence[Job], replicates: range) -> dict[int, str]:
        """The name under which each job is saved, for those whose code can be followed."""
        settings: dict[Scenario, str] = {}
        keys = {}
        for place, (scenario, rule) in enumerate(jobs):
            try:
                if scenario not in settings:
                    settings[scenario] = fingerprint(scenario.model, scenario.survey, self.trials, replicates)
                keys[place] = fingerprint(settings[scenario], rule)
            except UnfollowableError as error:
                self.unsaved[rule.title] = error.what
        return keys

    def _cut(self, scenario: Scenario, places: list[int], replicates: range) -> Iterator[tuple[list[int], list[range]]]:
        """`places` in chunks, each with its blocks of replicates. The cut does not depend on the pool."""
        blocks = blocks_of(scenario, self.trials, replicates)
        size = _RULES_A_DRAW if len(blocks) > 1 else _rules_a_batch(scenario, self.trials, blocks[0])
        size = min(size, math.ceil(len(places) / 2))
        for first in range(0, len(places), size):
            yield places[first : first + size], blocks


def blocks_of(scenario: Scenario, trials: Trials, replicates: range) -> list[range]:
    """`replicates` in even blocks whose draws are small enough to hold."""
    most = max(1, min(_DRAWS // (simulator_of(scenario.model).sizes()[1] * trials.years), _batch(scenario, trials)))
    size = math.ceil(len(replicates) / math.ceil(len(replicates) / most))
    return [replicates[first : first + size] for first in range(0, len(replicates), size)]


def _batch(scenario: Scenario, trials: Trials) -> int:
    """How many fisheries to simulate at once: enough to hide Python's overhead, and few enough to stay in cache."""
    numbers = simulator_of(scenario.model).sizes()[0]
    return max(16, min(_NUMBERS // numbers, _RECORDS // trials.years))


def _rules_a_batch(scenario: Scenario, trials: Trials, block: range) -> int:
    return max(1, _batch(scenario, trials) // len(block))


def _shape(rule: Rule) -> Any:
    """What rules must share to be simulated side by side: all but their numbers."""
    parameters = rule.parameters
    options = tuple((key, value if isinstance(value, str) else None) for key, value in parameters.items())
    given = {one.name: getattr(rule, one.name) for one in fields(rule)}
    others = (value for name, value in given.items() if value is not parameters.get(name))
    held = tuple(one if isinstance(one, str) else id(one) for one in others if not isinstance(one, dict))
    return type(rule), options, held


def _tally(scenario: Scenario, rules: list[Rule], trials: Trials, block: range) -> Tally:
    size = _rules_a_batch(scenario, trials, block)
    points = simulator_of(scenario.model).points_by_replicate(trials.seed, block)
    batches = (run_trials(scenario, rules[first : first + size], trials, block) for first in range(0, len(rules), size))
    parts = [tally(paths, trials, points) for paths in batches]
    if len(parts) == 1:
        return parts[0]
    by_replicate = {name: np.vstack([part.by_replicate[name] for part in parts]) for name in parts[0].by_replicate}
    return Tally(by_replicate, np.vstack([part.low_by_year for part in parts]), parts[0].terms)
