"""How a filtered vector is read: exactly, or from sampled rows. This is not from the paper.

Algorithm 5 reads one row for each vector, which wastes the filter when n is large. Here a vector
serves as many rows as cost about twice its filter. An observable's *ratio* is its norm over its
accuracy, and it needs about ratio² rows in all. Observables of like ratio share a readout, so that
a few demanding ones do not make us read many rows of all the others.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.filters import Filtered
from sdplab.beyond.weighted_mean import FEWEST
from sdplab.beyond.work import stored_row_work
from sdplab.families import Family
from sdplab.families.subset import subset
from sdplab.paper.sampling import sample_coordinates

ANCHOR_BIAS = 0.02  # the share of the accuracy that is set aside for interpolating in β
CATONI_ROWS = 3  # times L·ratio², the rows that bring Catoni's bound within the accuracy
USUAL_ROWS = 6  # the same for Student's interval, roughly


@dataclass(frozen=True)
class Readout:
    """Some observables, and how they are read. Workers get copies of it, so it never changes."""

    indices: Array  # their places among all the observables
    family: Family  # they alone
    ratio: float  # the largest of their ratios, and at least 1
    L: float  # a bound that fails with probability e^−L may be used on both sides of every matrix
    filter_work: float  # of one random start
    rows: int | None = None  # sampled for each random start; None if the readout is exact

    @property
    def softness(self) -> float:
        """The λ with which sampled rows are softly clipped."""
        return 0.5 / self.ratio

    @property
    def affordable_rows(self) -> float:
        """The rows that cost twice a filter."""
        return 2 * self.filter_work / max(1.0, stored_row_work(self.family))

    def suited_to(self, starts: float) -> Self:
        """Choose the rows for a run of about so many starts.

        The readout is exact if that is cheap beside the filter, or if sampling would end up reading
        as many rows anyway.
        """
        n = self.family.n
        if self.affordable_rows >= n or USUAL_ROWS * self.L * self.ratio**2 >= starts * n:
            return replace(self, rows=None)
        enough_rows = CATONI_ROWS * self.L * self.ratio**2 / FEWEST
        return replace(self, rows=math.ceil(min(self.affordable_rows, enough_rows)))

    def narrowed(self, family: Family, kept: Array) -> Self:
        """Keep only some of the observables. `family` holds all, and `kept` is a mask on ours."""
        indices = self.indices[kept]
        return replace(self, indices=indices, family=subset(family, indices))

    def exactly(self, run: Filtered, betas: Array) -> Array:
        """Return every ψ†A_jψ, indexed by β, start and observable. Only the anchors are read."""
        anchors, mixing = run.anchors(betas, ANCHOR_BIAS / self.ratio)
        forms = [[self._forms(psi) for psi in psis] for psis in run.vectors(anchors)]
        return np.einsum("ta,akj->tkj", mixing, np.array(forms))

    def from_rows(
        self, run: Filtered, betas: Array, rows: Array, softness: float, rng: np.random.Generator
    ) -> Array:
        """Estimate the same from `rows[t, k]` rows, or exactly where those are n or more."""
        values = np.zeros((len(betas), run.columns, self.family.m))
        for t, psis in enumerate(run.vectors(betas)):
            for k, psi in enumerate(psis):
                if rows[t, k] >= self.family.n:
                    values[t, k] = self._forms(psi)
                else:
                    drawn = sample_coordinates(psi, rng, rows[t, k])
                    values[t, k] = self.family.soft_sums(drawn, psi, softness) / len(drawn)
        return values

    def _forms(self, psi: Array) -> Array:
        return self.family.quadratic_forms(psi[:, None])


def tiers(ratios: Array) -> list[Array]:
    """Sort the observables into groups, within each of which the ratios differ by a factor of 2."""
    halvings = np.floor(np.log2(ratios.max() / ratios))
    return [np.flatnonzero(halvings == level) for level in np.unique(halvings)]
