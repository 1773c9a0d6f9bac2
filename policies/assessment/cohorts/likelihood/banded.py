"""Symmetric block-tridiagonal matrices, such as the Hessian by the states of successive years."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from sdp.core.types import Floats, Indices


class Blocks(NamedTuple):
    """The blocks ``within[year]`` on the diagonal, and ``onward[year]``, whose rows are the next year's states."""

    within: Floats
    onward: Floats


class Factor(NamedTuple):
    """A Cholesky factor in LAPACK's lower `band` form, of blocks of that `size`."""

    band: Floats
    size: int

    def log_determinant(self) -> float:
        """That of the matrix."""
        return 2 * float(np.log(self.band[0]).sum())

    def solve(self, right: Floats) -> Floats:
        """The inverse of the matrix, times ``right[year, state]``."""
        return lapack.dpbtrs(self.band, right.ravel(), lower=1)[0].reshape(right.shape)

    def selected_inverse(self) -> Blocks:
        """The inverse where the matrix has blocks, by Takahashi's recursion, in time proportional to the years."""
        size = self.size
        panels = np.zeros((self.band.shape[1] // size, 3 * size, size))
        rows, columns = _band_places(size)
        panels[:, rows, columns] = self.band.T.reshape(-1, size, 2 * size)
        inverses = np.linalg.inv(panels[:, :size])
        gains = panels[:-1, size : 2 * size] @ inverses[:-1]
        within = inverses.mT @ inverses
        onward = np.empty_like(gains)
        for year in range(len(gains) - 1, -1, -1):
            onward[year] = -within[year + 1] @ gains[year]
            within[year] -= gains[year].T @ onward[year]
        return Blocks(within, onward)


def factored(matrix: Blocks) -> Factor | None:
    """The factor of `matrix`, or None unless it is positive definite."""
    years, size, _ = matrix.within.shape
    panels = np.zeros((years, 3 * size, size))
    panels[:, :size] = matrix.within
    panels[:-1, size : 2 * size] = matrix.onward
    rows, columns = _band_places(size)
    band, failure = lapack.dpbtrf(panels[:, rows, columns].reshape(-1, 2 * size).T, lower=1, overwrite_ab=1)
    return None if failure or not np.isfinite(band[0]).all() else Factor(band, size)


def _band_places(size: int) -> tuple[Indices, Indices]:
    """Where the band's entry ``[column, distance below the diagonal]`` lies in a year's column of blocks."""
    columns = np.arange(size)[:, None]
    return columns + np.arange(2 * size), columns
