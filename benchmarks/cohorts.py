"""The cohort assessment: a whole command, one fit as the years grow, and what JAX would take to compile."""

import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from policies.assessment.catch_at_age.fit import one_blas_thread
from policies.assessment.cohorts.fit import Fit, fitted
from policies.assessment.cohorts.model import CohortModel, settled
from tests.support.cohort_stocks import Design, simulated
from timing import QUICK, run_command, show_table, timed

sys.path.append(str(Path(__file__).parent.parent))
from tests.cases.topics.cohorts.written import write_lowestoft

COD = Design(years=52, ages=(1, 6))  # the size of North Sea cod


def fit_of(years: int) -> partial[Fit]:
    """One fit from scratch, with intervals, of a stock with surveys in three fifths of its `years`."""
    surveys = [one._replace(years=years * 3 // 5) for one in COD.surveys]
    data = simulated(replace(COD, years=years, surveys=surveys), 1).data
    return partial(fitted, data, settled(CohortModel(), data))


def compile_gradient(fit: Fit) -> None:
    """Compile the slope of the log determinant in JAX, which is the part of the gradient that has third derivatives."""
    import jax  # only now, or its memory would count as the command's

    from tests.policies.assessment.cohorts import plain

    def log_determinant(states: jax.Array, parameters: jax.Array) -> jax.Array:
        hessian = jax.hessian(lambda at: plain.joint(fit.equations, at.reshape(fit.states.shape), parameters))(states)
        return jax.numpy.linalg.slogdet(hessian)[1]

    with jax.enable_x64():
        jax.jit(jax.grad(log_determinant, (0, 1))).lower(fit.states.ravel(), fit.parameters).compile()


def main() -> None:
    """Print the table."""
    rows: list[list[str | float]] = []
    with tempfile.TemporaryDirectory() as folder:
        write_lowestoft(simulated(COD, 1).data, folder)
        run = run_command("assess", f"[cohorts]\ndata = '{folder}'\n", 3)
    rows.append(["`assess`, with its nine fits and its advice", run.seconds, run.megabytes])
    with one_blas_thread():
        for years in (10, 20) if QUICK else (52, 520):
            seconds, fit = timed(fit_of(years), 3)
            assert fit.converged
            rows.append([f"One fit with intervals, {years} years", seconds, ""])
        if not QUICK:
            rows.append(["JAX, compiling alone, 52 years", timed(partial(compile_gradient, fit_of(52)()), 1)[0], ""])
    show_table(["Run", "Time (s)", "Memory (MB)"], rows)


if __name__ == "__main__":
    main()
