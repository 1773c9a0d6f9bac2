"""A three-area catch-at-age fit against the same likelihood in NumPy under finite-difference L-BFGS-B."""

import importlib.util
import sys
from pathlib import Path

from scipy.optimize import minimize

import seaquota as sq
from policies.assessment.catch_at_age.experiment import Trial, data_of
from policies.assessment.catch_at_age.fit import one_blas_thread, problem_of
from policies.operating.age_space.history import Sampling, histories
from timing import timed

sys.path.append(str(Path(__file__).parent.parent))
from tests.support import plain_ages

if __name__ == "__main__":
    trial = Trial(movement="diffusion", reserve=True)
    data = data_of(next(histories(trial.truth(), Sampling(), 1, range(1))).by_area, 81, 0.2, 33)
    problem = problem_of(data, trial.estimator())
    start = next(problem.starts(many=False))
    with one_blas_thread():
        ours, fit = timed(lambda: problem.search(start), 5)
        whole, _ = timed(lambda: problem.fitted(many=False), 5)
        print(f"{len(start)} parameters. Ours: {ours:.3f} s to {fit.value:.4f}; as in the experiment {whole:.3f} s")
        print(
            f"With six starts and all intervals: {timed(lambda: sq.assess_ages(data, trial.estimator()), 3)[0]:.2f} s"
        )
        limits = {"maxfun": 10**7, "maxiter": 10**5}
        theirs, found = timed(
            lambda: minimize(
                lambda at: plain_ages.objective(problem.setting, at), start, method="L-BFGS-B", options=limits
            ),
            1,
        )
        print(f"NumPy: {theirs:.1f} s to {found.fun:.4f}, {theirs / ours:.0f} times as long")
    print(f"One value and gradient: {1e3 * timed(lambda: problem.objective(start), 1001)[0]:.3f} ms")
    if importlib.util.find_spec("jax"):
        import jax

        jax.config.update("jax_enable_x64", True)
        both = jax.jit(
            jax.value_and_grad(lambda at: plain_ages.objective(problem.setting, at, jax.numpy, jax.lax.scan))
        )
        seconds, (_, gradient) = timed(lambda: jax.block_until_ready(both(start)), 1001)
        print(
            f"The same in JAX: {1e3 * seconds:.3f} ms; they differ by "
            f"{abs(gradient - problem.objective(start)[1]).max():.1g}"
        )
