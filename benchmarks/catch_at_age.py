"""A three-area catch-at-age fit against the same likelihood in JAX, compiled, with automatic derivatives."""

import sys
from pathlib import Path

import jax
import numpy as np
from scipy.optimize import minimize

import seaquota as sq
from policies.assessment.catch_at_age.experiment import Trial, data_of
from policies.assessment.catch_at_age.fit import one_blas_thread, problem_of
from policies.assessment.fitting.optimisers import quasi_newton
from policies.operating.age_space.history import Sampling, histories
from sdp.core.types import Floats
from timing import QUICK, show_table, timed

sys.path.append(str(Path(__file__).parent.parent))
from tests.support import plain_ages


def main() -> None:
    """Print the times of one search from the same start, of one gradient, and of whole assessments."""
    jax.config.update("jax_enable_x64", True)
    trial = Trial(movement="diffusion", reserve=True)
    data = data_of(next(histories(trial.truth(), Sampling(), 1, range(1))).by_area, 56 if QUICK else 81, 0.2, 33)
    problem = problem_of(data, trial.estimator())
    start = problem.starts(many=False)[0]

    def likelihood(at: jax.Array) -> jax.Array:
        return plain_ages.objective(problem.setting, at, jax.numpy, jax.lax.scan)

    with_gradient = jax.jit(jax.value_and_grad(likelihood))
    curvature = jax.jit(jax.hessian(likelihood))

    def objective(at: Floats) -> tuple[float, Floats]:
        value, gradient = with_gradient(at)
        return float(value), np.asarray(gradient)

    def hessian(at: Floats) -> Floats:
        return np.asarray(curvature(at))

    problem.search(start)  # each side is compiled before it is timed
    hessian(start)
    assert np.allclose(objective(start)[1], problem.objective(start)[1], rtol=1e-6, atol=1e-6)
    peers = {
        "JAX, SciPy's L-BFGS-B": lambda: minimize(objective, start, jac=True, method="L-BFGS-B").fun,
        "JAX, SciPy's trust-exact": lambda: (
            minimize(objective, start, jac=True, hess=hessian, method="trust-exact").fun
        ),
        "JAX, seaquota's optimiser": lambda: quasi_newton(objective, hessian, start).value,
    }
    with one_blas_thread():
        ours, fit = timed(lambda: problem.search(start), 5)
        rows = []
        for name, search in peers.items():
            seconds, value = timed(search, 5)
            rows.append([name, seconds, seconds / ours, f"{value - fit.value:.1g}"])
        print(f"{len(start)} parameters")
        show_table(["One search", "Time (s)", "Ratio", "Above our minimum"], [*rows, ["seaquota", ours, "", ""]])
        runs = {
            "One value and gradient, JAX": (lambda: objective(start), 1001),
            "One value and gradient, seaquota": (lambda: problem.objective(start), 1001),
            "A fit with two starts and the bias adjustment": (lambda: problem.fitted(many=False), 5),
            "`assess_ages`: six starts and all intervals": (lambda: sq.assess_ages(data, trial.estimator()), 3),
        }
        show_table(["Run", "Time (ms)"], [[name, 1e3 * timed(*run)[0]] for name, run in runs.items()])


if __name__ == "__main__":
    main()
