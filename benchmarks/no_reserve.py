"""No reserve, on a 100 x 80 x 20 grid: seaquota against each method of QuantEcon and mdpsolver.

Every solver gets the same problem and the same tolerance, and its values are checked against the exact ones.
Each side is timed given its transitions, and also from the bare fishery. A third side is seaquota's formulation in
plain SciPy, which shows how much of the gain comes from that, and how much from the compiled code.
"""

import itertools
from collections.abc import Iterator
from functools import partial

import mdpsolver
import numpy as np
from quantecon.markov import DiscreteDP

import seaquota as sq
from cases.studies.learning_reserve import paper_fishery
from sdp.core.types import Floats, silent
from sdp.exact.quota.bellman import Bellman
from sdp.exact.quota.policy import tables_of
from sdp.exact.quota.tensors import DecisionProblem
from timing import QUICK, show_table, timed

Result = tuple[str, float, Floats]
STEPS = (5, 10, 20, 50, 100, 200)  # of valuing a policy, between its improvements


def quantecon_runs(problem: DecisionProblem, tolerance: float) -> Iterator[Result]:
    """Value, policy and modified policy iteration. Its values are within half of its epsilon."""
    peer = DiscreteDP(problem.rewards, problem.transitions, problem.discount, problem.states, problem.actions)
    peer.solve("mpi", max_iter=1)  # compiles it
    for steps in STEPS:
        seconds, result = timed(partial(peer.solve, "mpi", epsilon=2 * tolerance, k=steps), 3)
        yield f"mpi, k = {steps}", seconds, result.v
    for method in ("vi", "pi"):
        seconds, result = timed(partial(peer.solve, method, epsilon=2 * tolerance, max_iter=10_000), 1)
        yield method, seconds, result.v


def mdpsolver_runs(problem: DecisionProblem, tolerance: float) -> Iterator[Result]:
    """Policy and modified policy iteration, with threads where it has them. Loading the problem is not timed.

    Its value iteration is left out: it takes over ten times as long.
    """
    matrix = problem.transitions
    pairs = [
        range(*ends) for ends in itertools.pairwise(np.flatnonzero(np.diff(problem.states, prepend=-1, append=-1)))
    ]
    probabilities = np.split(matrix.data, matrix.indptr[1:-1])
    columns = np.split(matrix.indices, matrix.indptr[1:-1])
    lists = {
        "rewards": [problem.rewards[state].tolist() for state in pairs],
        "tranMatProbs": [[probabilities[pair].tolist() for pair in state] for state in pairs],
        "tranMatColumns": [[columns[pair].tolist() for pair in state] for state in pairs],
    }
    for algorithm, update in itertools.product(("mpi", "pi"), ("standard", "gs")):
        peer = mdpsolver.model()
        peer.mdp(discount=problem.discount, **lists)
        seconds, _ = timed(partial(peer.solve, algorithm=algorithm, update=update, tolerance=2 * tolerance), 1)
        yield f"{algorithm}, {update}", seconds, np.array(peer.getValueVector())


def scipy_runs(problem: DecisionProblem, worth: Floats, tolerance: float) -> Iterator[Result]:
    """QuantEcon's modified policy iteration and its stopping rule, on seaquota's formulation.

    Next year depends only on the escapement and the belief, so there is one row of transitions for each of those,
    and not for each pair of state and action. The best action is a running maximum. `worth` is that of each stock.
    """
    shape = len(problem.stocks), len(problem.weights)
    # The greatest stock can be fished to any escapement, so its pairs hold every row.
    rows = np.flatnonzero(problem.states >= (shape[0] - 1) * shape[1]).reshape(shape[::-1]).T.ravel()
    matrix = problem.discount * problem.transitions[rows]
    rewards = problem.rewards[rows] - worth[-1]
    by_state = np.repeat(worth, shape[1])
    places = np.arange(len(rows)).reshape(shape)
    leverage = problem.discount / (1 - problem.discount)

    def solve(steps: int) -> Floats:
        value = by_state
        while True:
            left = (rewards + matrix @ value).reshape(shape)
            best = np.maximum.accumulate(left)
            improved = by_state + best.ravel()
            change = improved - value
            if leverage * np.ptp(change) < 2 * tolerance:
                return improved + leverage * (change.min() + change.max()) / 2
            used, taken = np.unique(np.maximum.accumulate(places * (left == best)).ravel(), return_inverse=True)
            onward = matrix[used]
            earned = rewards[used]
            value = improved
            for _ in range(steps):
                value = by_state + (earned + onward @ value)[taken]

    for steps in STEPS:
        yield f"mpi, k = {steps}", *timed(partial(solve, steps), 9)


def main() -> None:
    """Print each method's time and error, and then each side's best."""
    fishery = paper_fishery()
    grid = sq.Grid(stock=20, belief=10, noise=8) if QUICK else sq.Grid(stock=100, belief=80, noise=20)
    tables = tables_of(sq.solve(fishery, grid=grid))
    tolerance = tables.tolerance
    worth = fishery.worth(tables.stocks)
    bellman = Bellman.build(fishery, tables.stocks, tables.beliefs, grid.noise)

    def solve(tolerance: float) -> Floats:
        solution = bellman.policy_iteration(tolerance, 100, silent)
        return (worth[:, None] + bellman.net_value(solution.escapement_value[0].T)).ravel()

    exact = solve(1e-10)
    export, problem = timed(lambda: sq.decision_problem(fishery, grid), 3)
    print(f"{len(exact):,} states, {len(problem.rewards):,} pairs of state and action, tolerance {tolerance:.1e}")
    sides = {
        "QuantEcon": quantecon_runs(problem, tolerance),
        "mdpsolver": mdpsolver_runs(problem, tolerance),
        "SciPy, with seaquota's formulation": scipy_runs(problem, worth, tolerance),
        "seaquota": [("pi", *timed(partial(solve, tolerance), 51))],
    }
    best = {}
    for side, runs in sides.items():
        results = [(seconds, np.abs(found - exact).max(), method) for method, seconds, found in runs]
        for seconds, error, method in results:
            print(f"{side:35} {method:14} {seconds:8.4f} s   largest error {error:.1e}", flush=True)
        best[side] = min(results)
    quantecon, _, plain, ours = (seconds for seconds, *_ in best.values())
    whole, _ = timed(lambda: sq.solve(fishery, grid=grid), 51)
    rows = [[side, method, seconds, f"{error:.0e}"] for side, (seconds, error, method) in best.items()]
    show_table(["Given its transitions", "Fastest method", "Time (s)", "Largest error"], rows)
    show_table(["From the bare fishery", "Time (s)"], [["QuantEcon", quantecon + export], ["seaquota", whole]])
    ratios = {
        "QuantEcon over seaquota, both given their transitions": quantecon / ours,
        "Of that, from the formulation: QuantEcon over SciPy": quantecon / plain,
        "And from the solver and its compiled code: SciPy over seaquota": plain / ours,
        "QuantEcon over seaquota, both from the bare fishery": (quantecon + export) / whole,
    }
    show_table(["Comparison", "Ratio"], ratios.items())


if __name__ == "__main__":
    main()
