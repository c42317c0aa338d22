"""What a search found in the permutations, where every link is false."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from higt.io import store
from higt.io.atomic import Location


@dataclass(frozen=True)
class Nulls:
    """The fits, links and single-marker scans of some or all of the permutations."""

    fits: pd.DataFrame  # permutation, and the columns of a step's summary
    links: pd.DataFrame  # permutation, lambda, gene, lead marker, and any score
    scans: (
        pd.DataFrame
    )  # the `scan_profile` of each permutation's single-marker scan, times `parts`
    parts: int = 1  # each permutation has had one part in so many of the genes
    unscanned: Sequence[int] = ()  # the permutations that have had no single-marker scan

    @property
    def numbers(self) -> list[int]:
        """The permutations that were run."""
        return list(self.fits.permutation.unique())

    @property
    def whole_permutations(self) -> float:
        """As many permutations of all genes as these are worth."""
        return len(self.numbers) / self.parts

    @property
    def scanned(self) -> int:
        """The number of permutations behind `scans`."""
        return len(set(self.numbers) - set(self.unscanned))

    def by_permutation(self) -> list[pd.DataFrame]:
        """The links of each permutation, even of one that has none."""
        return [self.links[self.links.permutation == number] for number in self.numbers]

    def save(self, path: Location) -> None:
        store.save(path, "permutations", **vars(self))

    @staticmethod
    def load(paths: Sequence[Location]) -> "Nulls":
        """Join what several jobs have stored."""
        stored = (store.load(path, "permutations") for path in paths)
        parts = [part for part in stored if len(part["fits"])]
        fits, links, scans = (
            pd.concat(p[table] for p in parts) for table in ("fits", "links", "scans")
        )
        unscanned = sorted({number for part in parts for number in part.get("unscanned", ())})
        fits = fits.sort_values("permutation", kind="stable")
        return Nulls(fits, links, scans, parts[0].get("parts", 1), unscanned)
