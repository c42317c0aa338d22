"""The accuracy of a gene's predictions in donors that their fit has not seen."""

import numpy as np
from scipy.special import ndtr

from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association
from higt.stats.prediction.training import ALL_BUT_ONE, EVERYONE, GROWING, Response
from higt.stats.residuals import unit


def cross_validated_r(response: Response, predicted: Floats) -> float:
    """Return the correlation of expression and prediction over all folds, each predicted from the
    other folds. `predicted` has each training set's predictions for all donors."""
    y, guesses = _held_out(response, predicted, ALL_BUT_ONE, np.full_like(ALL_BUT_ONE, EVERYONE))
    return float(unit(y.ravel()) @ unit(guesses.ravel()))


def prequential_p(response: Response, predicted: Floats, borrowed: bool) -> float:
    """Return the one-sided p-value that held-out predictions correlate with the expression.

    The folds of a cross-validation train each other's models, so their tests are dependent. Here
    each fold is predicted only from the folds before it. Without an effect the z-scores are then
    independent, and Stouffer's method combines them.

    A model that has `borrowed` from other conditions has seen its donors' noise along this
    condition's hidden factors. So its predictions for those donors must not enter the test, even
    through the fit of the factors. That costs some power.
    """
    if borrowed:
        predicted = predicted * (1 - response.sets.masks)
    r = np.vecdot(*map(unit, _held_out(response, predicted, GROWING, GROWING + 1)))
    known = response.sets.freedom[GROWING]
    new = response.sets.freedom[GROWING + 1] - known
    return float(ndtr(-unit(np.sqrt(known * new)) @ Association(r**2, new - 1, r).z))


def _held_out(response: Response, predicted: Floats, trained: Ints, wider: Ints) -> list[Floats]:
    """Return the expression and the prediction in the donors that each of the `wider` sets adds to
    a `trained` set. These are the parts of the wider set's residuals that are orthogonal to all
    residuals of the trained set. Without covariates they are simply the added donors' values."""
    residuals = response.sets.residuals
    both = response.values, predicted[trained]
    return [(residuals(rows, wider) - residuals(rows, trained)).astype(float) for rows in both]
