"""A gene's conditions as one trait for each pattern of sharing: its composites.

For an effect along u, a donor with the values y has the score u' S^-1 y, where S is the
correlation of the noise among the conditions that the donor has. That is generalized least squares
with missing values. The scores are ranked like any gene, so every test has the null of one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import ndtri

from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association
from higt.stats.mixed import MixedModel
from higt.stats.residuals import Covariates, unit
from higt.stats.sharing.patterns import Patterns

LEAST_EIGENVALUE = 0.02  # of S, whose entries come from different donors and may not agree


@dataclass(frozen=True)
class Composites:
    """Of some genes, or of one without the first axis.

    After the patterns' own come as many uncorrelated ones as there are conditions, for *any*.
    """

    scores: Floats  # genes by composites by donors: normal scores of norm one
    spreads: Floats  # how much of an effect each donor's score shows. Zero where it has none
    loadings: Floats  # genes by patterns by the uncorrelated composites: their correlations
    root: Floats  # genes by conditions by those: takes their z to effects in SDs of the noise

    @staticmethod
    def of(
        values: Floats, noise: Floats, patterns: Patterns, strata: Sequence[Ints]
    ) -> "Composites":
        """From normal scores as genes by conditions by donors, with NaN in the gaps.

        `noise` is each gene's SD in each condition, in its own units.
        """
        measured = ~np.isnan(values)
        has, y = np.asarray(measured.any(axis=2)), np.nan_to_num(values)
        y = unit(y) * np.sqrt(measured.sum(axis=2, keepdims=True))
        # Donors that have the same conditions share one inverse.
        present = np.ascontiguousarray(measured.any(axis=0).T)
        keys = present.view(f"V{has.shape[1]}")[:, 0]
        _, firsts, of_donors, sizes = np.unique(keys, True, True, True)
        masks = present[firsts] & has[:, None]
        both, identity = masks[..., None] & masks[..., None, :], np.eye(has.shape[1])
        inverses = (
            np.linalg.inv(np.where(both, _correlations(y, measured)[:, None], identity)) * both
        )
        values, axes = np.linalg.eigh(
            np.einsum("s,gscd->gcd", sizes, inverses) + identity * ~has[:, None]
        )
        root, half = (
            axes * values[:, None] ** power @ axes.mT * has[:, None] for power in (-0.5, 0.5)
        )
        units = np.where(patterns.per_allele[:, None], np.where(has, noise, np.inf)[:, None], 1)
        directions = unit(
            unit(patterns.directions * has[:, None]) * (units.min(axis=2, keepdims=True) / units)
        )
        everyone = np.concatenate([directions, root], axis=1)
        variances = np.einsum("gspc,gpc->gps", everyone[:, None] @ inverses, everyone)
        spreads = np.sqrt(np.maximum(variances, 0))[..., of_donors] * measured.any(
            axis=1, keepdims=True
        )
        sums = everyone @ np.einsum("gicd,gdi->gci", inverses[:, of_donors], y)
        spreads[spreads < 1e-6 * spreads.max(axis=2, keepdims=True)] = 0
        scores = _ranked(sums / np.where(spreads > 0, spreads, np.nan), strata)
        return Composites(scores, unit(spreads), unit(directions @ half), root)

    def __getitem__(self, genes: int | np.ndarray) -> "Composites":
        return Composites(*(getattr(self, field.name)[genes] for field in fields(self)))

    @property
    def usable(self) -> np.ndarray:
        """Whether each composite has any donor."""
        return np.asarray(self.spreads.any(axis=-1))

    def given(self, basis: Floats) -> "Composites":
        """What markers with this orthonormal basis leave of them."""
        traits = self.scores * self.spreads
        left = 1 - np.sum((unit(traits) @ basis) ** 2, axis=-1, keepdims=True)
        return replace(self, scores=self.scores / np.sqrt(np.maximum(left, 1e-3)))

    def z(
        self, markers: Floats, covariates: Covariates, related: "Related | None" = None
    ) -> Floats:
        """Of each composite at each of these markers, which are residuals of norm one.

        Without a kinship it tests the correlation of the scores with the marker times the spreads.
        """
        spreads, count = self.spreads.astype(np.float32), np.count_nonzero(self.spreads, axis=-1)
        traits = self.scores.astype(np.float32) * spreads
        products = related.products(traits) if related else traits @ markers.mT
        r = products / np.sqrt(np.maximum(spreads**2 @ (markers**2).mT, 1e-12))
        freedom = (covariates.freedom + 1) * count / covariates.samples - 1
        return Association(
            np.minimum(r**2, 0.999999, dtype=float), np.maximum(freedom, 0)[..., None], r
        ).z


@dataclass(frozen=True)
class Related:
    """Markers along the axes of a kinship, under which each composite has its own heritability."""

    mixed: MixedModel
    segment: int
    markers: Floats

    @staticmethod
    def of(mixed: MixedModel, segment: int, markers: Floats) -> "Related":
        return Related(mixed, segment, markers @ mixed.axes[segment])

    def products(self, traits: Floats) -> Floats:
        """What takes the place of the traits' products with the markers, once both are whitened."""
        rotated = traits.reshape(-1, traits.shape[-1]) @ self.mixed.axes[self.segment]
        weights = self.mixed.refitting(self.segment)(rotated).weights(self.segment, slice(None))
        rotated, weights = (
            own.astype(np.float32).reshape(*traits.shape[:-1], -1) for own in (rotated, weights)
        )
        r = unit(rotated * weights) * weights @ self.markers.mT
        r /= np.sqrt(np.maximum(weights**2 @ (self.markers**2).mT, 1e-12))
        return np.asarray(r * np.linalg.norm(traits, axis=-1, keepdims=True))


def positive_definite(correlations: Floats) -> Floats:
    """These matrices with ones on their diagonals, and then no eigenvalue below the least."""
    values, axes = np.linalg.eigh(np.where(np.eye(correlations.shape[1]), 1, correlations))
    return np.asarray(axes * np.maximum(values, LEAST_EIGENVALUE)[:, None] @ axes.mT)


def _correlations(y: Floats, measured: np.ndarray) -> Floats:
    """Of the conditions, each two in the donors that have both, and shrunk where those are few."""
    present = measured.astype(float)
    squares, donors = y**2 @ present.mT, present @ present.mT
    r = y @ y.mT / np.sqrt(np.maximum(squares * squares.mT, 1e-12))
    return positive_definite(r * donors / (donors + y.shape[1]))


def _ranked(values: Floats, strata: Sequence[Ints]) -> Floats:
    """Normal scores within the strata, as rows of norm one with zero for NaN."""
    scores = np.empty(values.shape)
    for members in strata:
        own = values[..., members]
        counts, places = np.unique(np.sum(~np.isnan(own), axis=-1), return_inverse=True)
        shares = (np.arange(len(members)) + 0.5) / np.maximum(counts, 0.1)[:, None]
        quantiles = ndtri(np.where(shares < 1, shares, 0.5))[places]
        np.put_along_axis(
            own, np.argsort(np.fmin(own, np.inf).astype(np.float32), axis=-1), quantiles, axis=-1
        )
        scores[..., members] = own
    return unit(scores)
