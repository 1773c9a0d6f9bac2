"""No reserve, on a 100 x 80 x 20 grid: seaquota against each method of QuantEcon and mdpsolver.

Every solver gets the same problem and the same tolerance, and its values are checked against the exact ones.
Each side is timed given its transitions, and also from the bare fishery.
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
from sdp.quota.bellman import Bellman
from sdp.quota.tensors import DecisionProblem
from timing import timed

Result = tuple[str, float, Floats]


def quantecon_runs(problem: DecisionProblem, tolerance: float) -> Iterator[Result]:
    """Value, policy and modified policy iteration. Its values are within half of its epsilon."""
    peer = DiscreteDP(problem.rewards, problem.transitions, problem.discount, problem.states, problem.actions)
    peer.solve("mpi", max_iter=1)  # compiles it
    for steps in (5, 10, 20, 50, 100, 200):
        seconds, result = timed(partial(peer.solve, "mpi", epsilon=2 * tolerance, k=steps), 3)
        yield f"QuantEcon mpi, k = {steps}", seconds, result.v
    for method in ("vi", "pi"):
        seconds, result = timed(partial(peer.solve, method, epsilon=2 * tolerance, max_iter=10_000), 1)
        yield f"QuantEcon {method}", seconds, result.v


def mdpsolver_runs(problem: DecisionProblem, tolerance: float) -> Iterator[Result]:
    """Policy and modified policy iteration, with threads where it has them. Loading the problem is not timed.

    Its value iteration is left out: it takes over ten times as long.
    """
    matrix = problem.transitions
    pairs = [
        range(*ends) for ends in itertools.pairwise(np.flatnonzero(np.diff(problem.states, prepend=-1, append=-1)))
    ]
    chances, columns = np.split(matrix.data, matrix.indptr[1:-1]), np.split(matrix.indices, matrix.indptr[1:-1])
    lists = {
        "rewards": [problem.rewards[state].tolist() for state in pairs],
        "tranMatProbs": [[chances[pair].tolist() for pair in state] for state in pairs],
        "tranMatColumns": [[columns[pair].tolist() for pair in state] for state in pairs],
    }
    for algorithm, update in itertools.product(("mpi", "pi"), ("standard", "gs")):
        peer = mdpsolver.model()
        peer.mdp(discount=problem.discount, **lists)
        seconds, _ = timed(partial(peer.solve, algorithm=algorithm, update=update, tolerance=2 * tolerance), 1)
        yield f"mdpsolver {algorithm}, {update}", seconds, np.array(peer.getValueVector())


def main() -> None:
    """Print each method's time and error, and the ratios."""
    fishery, grid = paper_fishery(), sq.Grid(stock=100, belief=80, noise=20)
    policy = sq.solve(fishery, grid=grid)
    bellman = Bellman.build(fishery, policy._stocks, policy._beliefs, grid.noise)
    exact = bellman.policy_iteration(1e-10, 100, silent).objective[0].T
    values = (policy._stocks[:, None] + bellman.surplus(exact)).ravel()
    ours = (policy._stocks[:, None] + bellman.surplus(policy._solution.objective[0].T)).ravel()
    tolerance, (export, problem) = policy._tolerance, timed(lambda: sq.decision_problem(fishery, grid), 3)

    def time_ours() -> tuple[float, float]:
        given, _ = timed(lambda: bellman.policy_iteration(tolerance, 100, silent), 51)
        return given, timed(lambda: sq.solve(fishery, grid=grid), 51)[0]

    before, fastest = time_ours(), np.inf
    print(f"{len(values):,} states, {len(problem.rewards):,} pairs of state and action, tolerance {tolerance:.1e}")
    for name, seconds, found in itertools.chain(quantecon_runs(problem, tolerance), mdpsolver_runs(problem, tolerance)):
        print(f"{name:28} {seconds:8.3f} s   largest error {np.abs(found - values).max():.1e}", flush=True)
        fastest = min(fastest, seconds)
    given, whole = np.mean([before, time_ours()], axis=0)
    print(f"{'seaquota':28} {given:8.4f} s   largest error {np.abs(ours - values).max():.1e}")
    print(f"Both given their transitions: {fastest:.3f} s against {given:.4f} s, {fastest / given:.0f} x")
    print(f"Both from the fishery: {fastest + export:.3f} s against {whole:.4f} s, {(fastest + export) / whole:.0f} x")
    print(f"Only the peer given its transitions: {fastest:.3f} s against {whole:.4f} s, {fastest / whole:.0f} x")


if __name__ == "__main__":
    main()
