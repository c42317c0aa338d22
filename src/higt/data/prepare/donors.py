"""Donors with several samples. Each donor counts once, by the mean of its samples."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from higt.errors import InputError
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.residuals import FEWEST_FREE, extended, unit, without
from higt.stats.scaling import Scaler

CONSENSUS_GENES = 2000


@dataclass(frozen=True)
class Donors:
    """The donors in their order, and their samples in the same. Without a sheet they are alike."""

    names: list[str]
    samples: list[str]
    owners: Ints  # each sample's donor

    @staticmethod
    def of(names: list[str], donor_of: Mapping[str, str]) -> "Donors":
        """These donors, with those of the samples that are theirs."""
        place = {name: i for i, name in enumerate(names)}
        owned = sorted((place[name], s) for s, name in donor_of.items() if name in place)
        return Donors(names, [s for _, s in owned], np.array([i for i, _ in owned], np.int64))

    @property
    def repeated(self) -> bool:
        return len(self.samples) > len(self.names)

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.owners)

    def means(self, values: Floats) -> Floats:
        """Rows over the samples as rows over the donors. A gap is where all of a donor's are."""
        if not self.repeated:
            return values
        starts, measured = np.cumsum(self.counts) - self.counts, ~np.isnan(values)
        counts = np.add.reduceat(measured, starts, axis=-1, dtype=np.int32)
        sums = np.add.reduceat(np.where(measured, values, 0), starts, axis=-1)
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))

    def deviations(self, values: Floats) -> Floats:
        """Of each sample from its donor's mean."""
        return np.asarray(values - self.means(values)[..., self.owners])

    def differing(self, covariates: pd.DataFrame) -> list[str]:
        """The covariates, by sample, that are not the same in all samples of a donor."""
        levels = covariates.groupby(self.owners).nunique()
        return [str(name) for name in covariates if levels[name].max() > 1]

    def covariates(self, table: pd.DataFrame) -> pd.DataFrame:
        """By donor. A category that differs within donors becomes the share of each level."""
        if not self.repeated:
            return table.set_axis(self.names)
        own = table.groupby(self.owners).first().reindex(range(len(self.names)))
        for name in self.differing(table):
            values = table[name]
            if values.dtype.kind == "f":
                own[name] = self.means(values.to_numpy())
                continue
            del own[name]
            for level in sorted(values.dropna().unique())[1:]:
                own[f"{name}={level}"] = self.means(
                    (values == level).mask(values.isna()).to_numpy(float)
                )
        return own.set_axis(self.names)

    def require_alike(self, table: pd.DataFrame, names: list[str], path: str) -> None:
        """Refuse these covariates, which describe a donor, if they differ between its samples."""
        for name in self.differing(table[names]):
            levels = table[name].groupby(self.owners).nunique()
            raise InputError(
                f"{path}: {name!r} must be the same in all samples of a donor, but differs between "
                f"those of {self.names[int(levels.argmax())]!r}. Check the sample sheet."
            )

    def weights(self, values: Floats, covariates: Floats, scaler: Scaler) -> tuple[Floats, float]:
        """What evens out the noise of the donors' means, and the correlation within donors.

        A mean of m samples has the variance rho + (1 - rho) / m. Like limma's consensus, rho is
        one for all genes, so that they keep their hidden factors in common.

        Args:
            values: Genes by samples.
            covariates: Columns by samples, without gaps.
            scaler: Of the donors' design.
        """
        values = values[evenly_spaced(len(values), CONSENSUS_GENES)]
        within = extended(np.empty((len(self.samples), 0)), unit(self.deviations(covariates)))
        measured, means = ~np.isnan(values), self.means(values)
        free = measured.sum(axis=1) - np.sum(~np.isnan(means), axis=1) - within.shape[1]
        if not np.any(used := free >= FEWEST_FREE):
            return np.ones(len(self.names)), np.nan
        left = without(np.nan_to_num(self.deviations(values[used])), within)
        own = np.vecdot(left, left) / free[used]
        of_means = scaler.scale(scaler.predict(means[used])).scale ** 2
        of_means /= np.sum(~np.isnan(means[used, : scaler.n]), axis=1) - len(scaler.extended)
        shared = of_means - own * np.mean(1 / self.counts)
        rho = float(np.clip(np.median(shared / np.maximum(shared + own, 1e-300)), 0, 1))
        weights = (rho + (1 - rho) / self.counts) ** -0.5
        return weights / weights.mean(), rho
