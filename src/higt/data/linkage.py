"""Finding the markers in LD with a marker, however far the LD reaches."""

from functools import lru_cache
from itertools import count

import numpy as np

from higt.data.matrices import Matrices
from higt.stats.arrays import Floats, Ints
from higt.stats.association import critical_r2

STRETCH, FEWEST_STRETCHES = 500, 2  # markers read at a time; least stretches searched each way
PROXY_R2 = 0.8  # the usual r² from which one variant may stand in for another, as a tag SNP
CHANCE = 0.01  # the probability that a stretch without LD seems to have some


class Linkage:
    """Finds the markers in LD with a marker. It caches genotypes, so query in genome order."""

    def __init__(self, matrices: Matrices) -> None:
        self.matrices = matrices
        self.beyond_chance = float(critical_r2(CHANCE / STRETCH, matrices.freedom))
        # Caching a method would make a reference cycle, which delays freeing the genotypes.
        self._stretch = lru_cache(4 * FEWEST_STRETCHES)(
            lambda number: matrices.genotypes[number * STRETCH : (number + 1) * STRETCH]
        )

    def around(self, marker: int, r2: float) -> tuple[Ints, Floats]:
        """Return the markers on `marker`'s chromosome in LD with it (r^2 >= `r2`), and their r^2.
        The search goes outward until it meets `STRETCH` markers in a row without LD."""
        run, home, r2 = self.matrices.chromosome_of(marker), marker // STRETCH, min(r2, 0.9999)
        x, found = self._stretch(home)[marker % STRETCH], {}
        for numbers in (count(home), count(home - 1, -1)):
            for number in numbers:
                first = number * STRETCH
                rows = np.arange(max(first, run.start), min(first + STRETCH, run.stop))
                if len(rows) == 0:
                    break
                ld = (self._stretch(number)[rows[0] - first : rows[-1] + 1 - first] @ x) ** 2
                found[number] = rows[ld >= r2], ld[ld >= r2]
                far = abs(number - home) >= FEWEST_STRETCHES
                if far and ld.max() < max(r2, self.beyond_chance):
                    break
        markers, strengths = zip(*(found[number] for number in sorted(found)), strict=True)
        return np.concatenate(markers), np.concatenate(strengths)
