"""The exported POMDP, read back by a plain parser."""

import numpy as np
import pytest

import seaquota as sq
from sdp.beliefs.pomdp import pomdp_lines
from tests.support.surveyed import BEVERTON_HOLT, RICKER, surveyed


def parsed(lines):
    rows = [[part.strip() for part in line.split(":")] for line in lines if not line.startswith("#")]
    head = {row[0]: row[1] for row in rows if len(row) == 2}
    states, actions, observations = (int(head[key]) for key in ("states", "actions", "observations"))
    transition, sight, reward = (
        np.zeros((actions, states, states)),
        np.zeros((states, observations)),
        np.zeros((actions, states)),
    )
    for kind, action, state, *rest in (row for row in rows if len(row) > 2):
        place, number = rest[-1].split()
        if kind == "T":
            transition[int(action), int(state), int(place)] = number
        elif kind == "O":
            sight[int(state), int(place)] = number
        else:
            reward[int(action), int(state)] = number
    return float(head["discount"]), np.array(head["start"].split(), dtype=float), transition, sight, reward


def test_with_the_state_in_sight_it_is_worth_what_the_exact_solver_finds():
    fishery = surveyed([RICKER, BEVERTON_HOLT], 1, observation_sd=0.3, stock_sd=0)
    discount, start, transition, sight, reward = parsed(pomdp_lines(fishery))
    assert np.r_[start.sum(), transition.sum(axis=2).ravel(), sight.sum(axis=1)] == pytest.approx(1, abs=1e-9)
    values = np.zeros(len(start))
    for _ in range(200):
        values = (reward + discount * transition @ values).max(axis=0)
    known = [sq.solve(surveyed([model], 1, observation_sd=0)).value() for model in fishery.models]
    assert start @ values == pytest.approx(np.mean(known), rel=0.005)


def test_limits_are_refused():
    with pytest.raises(sq.InputError, match="limits: cannot be written"):
        pomdp_lines(surveyed(limits=sq.Limits(max_change=0.2)))
