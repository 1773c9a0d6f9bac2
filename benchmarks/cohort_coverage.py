"""How often the cohort assessment's 95% intervals cover the truth, on simulated stocks of five kinds.

``python benchmarks/cohort_coverage.py [STOCKS]`` takes that many of each kind.
"""

import sys

import numpy as np

from policies.assessment.catch_at_age.fit import one_blas_thread
from policies.assessment.cohorts.model import CohortModel
from policies.assessment.cohorts.plus_group import chosen_fit
from policies.assessment.fitting.intervals import Z
from sdp.core.types import silent
from tests.support.cohort_stocks import DESIGNS, Design, simulated
from timing import QUICK, show_table


def scores(design: Design, seed: int) -> list[float] | None:
    """The coverage over all years and in the last (for F, the last of catch), and errors of biomass."""
    truth = simulated(design, seed)
    fit = chosen_fit(truth.data, CohortModel(), silent).kept
    if not fit.converged:
        return None
    true = {"ssb": truth.ssb, "fbar": truth.fishing[:, fit.fbar_ages].mean(axis=1), "recruits": truth.recruits}
    errors = {name: np.log(fit.series[name][0] / values) for name, values in true.items()}
    covered = [np.abs(errors[name]) < Z * fit.series[name][1] for name in true]
    last = covered[0][-1], covered[1][len(truth.data.catch) - 1], covered[2][-1]
    return [
        *(one.mean() for one in covered),
        *last,
        errors["ssb"].mean(),
        abs(errors["ssb"][-1]),
    ]


def main() -> None:
    """Print the table."""
    count = 1 if QUICK else int([*sys.argv, "60"][1])
    found = {}
    with one_blas_thread():
        for kind, (name, design) in enumerate(DESIGNS.items()):
            found[name] = [one for seed in range(count) if (one := scores(design, 10_000 * (kind + 1) + seed))]
    found["all"] = [one for own in found.values() for one in own]
    headings = ["Like", "Converged", "Biomass", "Mean F", "Recruits", "Last biomass", "Last F", "Last recruits"]
    rows = [[name, str(len(own)), *(f"{mean:.1%}" for mean in np.mean(own, axis=0))] for name, own in found.items()]
    show_table([*headings, "Bias of biomass", "Error of last biomass"], rows)


if __name__ == "__main__":
    main()
