"""Forward selection among loci with many founders, and its permutation null."""

import numpy as np

from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association, Stepwise
from higt.stats.founders.rows import founder_rows
from higt.stats.founders.tests import evidence, locus_tests
from higt.stats.residuals import spanning, unit, without


class LocusSteps(Stepwise):
    """Tests a fixed set of loci, conditional on all founders' dosages at the loci selected."""

    def __init__(self, markers: Floats, founders: int) -> None:
        """Start an empty model. `markers` has a covariate-adjusted float32 row for each locus."""
        self.markers, self.dosages = markers, markers.reshape(len(markers), founders, -1)
        self.grams = self.dosages @ self.dosages.mT
        self.chosen = np.empty((self.dosages.shape[2], 0))

    def test(self, gene: Floats, freedom: int, eligible: np.ndarray) -> Association:
        """Test the gene at each locus, given the selected ones. r^2 is 0 where not `eligible`."""
        products = self._products(slice(None), gene[None])[..., 0]
        return locus_tests(products * eligible[..., None], self.grams, freedom)

    def inverse_p(self, loci: Ints, traits: Floats, freedom: int) -> Floats:
        """Return 1/p of the tests of some `loci` (rows) against permuted `traits` (columns)."""
        return np.exp(-evidence(self._products(loci, traits), self.grams[loci], freedom).log_p)

    def condition_on(self, rows: Floats) -> None:
        before = self.chosen.shape[1]
        self.chosen = spanning(self.chosen, founder_rows(rows, len(self.chosen)))
        if self.chosen.shape[1] > before:
            along = self.dosages @ self.chosen[:, before:].astype(np.float32)
            self.grams = self.grams - along @ along.mT

    def _products(self, loci: Ints | slice, traits: Floats) -> Floats:
        """Return the products of these loci's dosages with the traits' scaled residuals on the
        selected loci, as loci by founders by traits."""
        dosages, traits = self.dosages[loci], unit(without(traits, self.chosen)).astype(np.float32)
        return (dosages.reshape(-1, traits.shape[1]) @ traits.T).reshape(*dosages.shape[:2], -1)
