"""The sets of donors to which a model is fitted, each with its own fit of the covariates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from higt.stats.arrays import Floats, Ints
from higt.stats.prediction.folds import FOLDS

# Whether each training set (a row) has each fold. The first sets have the first 1, 2, ... folds, up
# to all. The others each lack one fold, as does the set that comes before the whole.
MEMBERS = np.vstack([np.tri(FOLDS), 1 - np.eye(FOLDS)[:-1]]).astype(np.bool_)
EVERYONE = FOLDS - 1  # the set that has all donors
GROWING, ALL_BUT_ONE = np.arange(EVERYONE), np.flatnonzero(MEMBERS.sum(axis=1) == FOLDS - 1)
# A marker or covariate with a lower share of its variance in a training set is constant there.
# Markers are float32, and covariates float64.
LEAST_OF_MARKER, LEAST_OF_COVARIATE = 1e-4, 1e-8


@dataclass(frozen=True)
class TrainingSets:
    """The training sets of one condition.

    Covariates are fitted anew in each set. The residuals of a fit to all donors would not do, since
    they are correlated between donors, and so tell the training set about the held-out fold.
    """

    masks: Floats  # sets by donors: one for a member, and else zero
    bases: Floats  # sets by donors by covariates: orthonormal in the set, or zero if redundant
    freedom: Floats  # each set's donors, less its covariates

    @staticmethod
    def of(folds: Ints, basis: Floats, measured: np.ndarray) -> "TrainingSets":
        """Return the training sets of the `measured` donors (a mask), given each donor's fold and
        an orthonormal `basis` of the covariates."""
        masks = MEMBERS[:, folds] & measured
        columns = masks[..., None] * basis
        shares, axes = np.linalg.eigh(columns.mT @ columns)
        scales = np.where(kept := shares > LEAST_OF_COVARIATE, shares, np.inf) ** -0.5
        bases = columns @ (axes * scales[:, None])
        freedom = masks.sum(axis=1) - kept.sum(axis=1)
        return TrainingSets(masks.astype(np.float32), bases.astype(np.float32), freedom)

    def residuals(self, rows: Floats, sets: Ints | slice = slice(None)) -> Floats:
        """Return the residuals on the covariates in each of the `sets`, with zero for the donors
        outside it. `rows` has a row for each of those sets, or one for all."""
        rows, bases = rows * self.masks[sets], self.bases[sets]
        return np.asarray(rows - (rows[:, None] @ bases @ bases.mT)[:, 0])

    def inverse_norms(self, markers: Floats) -> Floats:
        """Return one over the norm of each marker's residuals, as sets by markers, or zero where
        the marker does not vary. The `markers` have a norm of about one in all donors."""
        squares = self.masks @ (markers**2).T
        squares -= [np.vecdot(along, along) for along in (markers @ basis for basis in self.bases)]
        return np.asarray(np.where(squares > LEAST_OF_MARKER, squares, np.inf) ** -0.5)


class Response(NamedTuple):
    """A gene's expression in one condition, with the markers that are to predict it."""

    values: Floats  # of each donor, with an SD of one
    markers: Floats  # markers by donors, float32
    sets: TrainingSets
    inverse_norms: Floats  # of the markers in the training sets
    donors: Ints  # each donor's index among those of all conditions
