"""The sweep again, on shuffled samples, where every link is false."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from higt.eqtl.model import Model
from higt.eqtl.scan import scan
from higt.eqtl.sweep import Walker
from higt.io import store
from higt.io.atomic import Location
from higt.progress import Progress
from higt.solver.fit import TooDenseError


@dataclass(frozen=True)
class Nulls:
    fits: pd.DataFrame  # permutation, and the columns of a step's summary
    links: pd.DataFrame  # permutation, lambda, gene and lead marker
    scans: pd.DataFrame  # the single-marker scans' profiles, together

    def save(self, path: Location) -> None:
        store.save(path, "permutations", fits=self.fits, links=self.links, scans=self.scans)

    @staticmethod
    def load(paths: Sequence[Location]) -> "Nulls":
        parts = [store.load(path, "permutations") for path in paths]
        fits, links, scans = (
            pd.concat(p[table] for p in parts) for table in ("fits", "links", "scans")
        )
        return Nulls(fits.sort_values("permutation", kind="stable"), links, scans)


def permute(
    model: Model, lambdas: Sequence[float], seed: int, numbers: Iterable[int], r2: float
) -> Nulls:
    """A fit that is too dense is left out."""
    numbers = list(numbers)
    fits, links, scans = [], [], []
    progress = Progress("permuted fits", len(numbers) * len(lambdas))
    for number in numbers:
        null = model.permuted(seed, number)
        walker = Walker(null, null.path(), r2)
        for value in sorted(lambdas):  # upwards, the genes without a link drop out for good
            try:
                step = walker.step(value)
            except TooDenseError:
                continue
            fits.append({"permutation": number, **step.summary})
            leads = step.effects.loc[step.effects.lead, ["gene", "marker"]]
            links.append(leads.assign(**{"permutation": number, "lambda": value}))
            progress.add()
        scans.append(scan(null, walker.path.screening).profile(null, r2))
    return Nulls(pd.DataFrame(fits), pd.concat(links), pd.concat(scans))
