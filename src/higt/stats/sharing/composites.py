"""Composite traits: a gene's conditions, combined into one trait for each pattern of sharing.

For an effect along u, a donor with the values y has the score u' S^-1 y, where S is the
correlation of the noise among the conditions that the donor has. That is generalized least squares
with missing values. The scores are rank-normalized, so every test has the null of a single gene.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import ndtri

from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association, as_tests, deviate
from higt.stats.founders.rows import by_founder, founder_rows
from higt.stats.founders.tests import evidence
from higt.stats.mixed import MixedModel
from higt.stats.residuals import Covariates, unit
from higt.stats.sharing.patterns import Patterns

LEAST_EIGENVALUE = 0.02  # of S, whose entries come from different donors and may not agree


@dataclass(frozen=True)
class Composites:
    """Composite traits: weighted sums of a gene's expression over conditions, such as tissues.

    A gene has one trait for each pattern of which conditions share an effect. These are followed by
    uncorrelated traits, as many as there are conditions, that make up a chi-square test of any
    effect. The arrays have genes as their first axis, unless a single gene was selected.
    """

    scores: Floats  # genes by composites by donors: normal scores of norm one
    spreads: Floats  # each donor's weight, sqrt(u' S^-1 u) up to a factor. Zero without data
    loadings: Floats  # genes by patterns by the uncorrelated composites: their correlations
    root: Floats  # genes by conditions by uncorrelated composites: from z to effects in noise SDs

    @staticmethod
    def of(
        values: Floats, noise: Floats, patterns: Patterns, strata: Sequence[Ints]
    ) -> "Composites":
        """Sum each gene's expression over conditions, with the weights that best detect an eQTL
        whose relative effects in the conditions follow a pattern: one sum for each of `patterns`.

        The sums are rank-normalized within `strata` (groups of donors). `values` has normal scores
        or NaN, as genes by conditions by donors. `noise` has residual SDs, as genes by conditions.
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
        correlations = np.where(both, _correlations(y, measured)[:, None], identity)
        inverses = np.linalg.inv(correlations) * both
        information = np.einsum("s,gscd->gcd", sizes, inverses) + identity * ~has[:, None]
        values, axes = np.linalg.eigh(information)
        root, half = (
            axes * values[:, None] ** power @ axes.mT * has[:, None] for power in (-0.5, 0.5)
        )
        units = np.where(patterns.per_allele[:, None], np.where(has, noise, np.inf)[:, None], 1)
        directions = unit(patterns.directions * has[:, None])
        directions = unit(directions * (units.min(axis=2, keepdims=True) / units))
        everyone = np.concatenate([directions, root], axis=1)
        variances = np.einsum("gspc,gpc->gps", everyone[:, None] @ inverses, everyone)
        has_data = measured.any(axis=1, keepdims=True)
        spreads = np.sqrt(np.maximum(variances, 0))[..., of_donors] * has_data
        sums = everyone @ np.einsum("gicd,gdi->gci", inverses[:, of_donors], y)
        spreads[spreads < 1e-6 * spreads.max(axis=2, keepdims=True)] = 0
        scores = _ranked(sums / np.where(spreads > 0, spreads, np.nan), strata)
        return Composites(scores, unit(spreads), unit(directions @ half), root)

    def __getitem__(self, genes: int | np.ndarray) -> "Composites":
        return Composites(*(getattr(self, field.name)[genes] for field in fields(self)))

    @property
    def usable(self) -> np.ndarray:
        """Mask which of each gene's weighted sums over conditions (last axis) have any data."""
        return np.asarray(self.spreads.any(axis=-1))

    def given(self, basis: Floats) -> "Composites":
        """Return a copy for tests conditional on the lead markers that `basis` spans. Each trait is
        divided by its residual norm given the leads. The caller must adjust the tested markers."""
        traits = self.scores * self.spreads
        unexplained = 1 - np.sum((unit(traits) @ basis) ** 2, axis=-1, keepdims=True)
        return replace(self, scores=self.scores / np.sqrt(np.maximum(unexplained, 1e-3)))

    def z(
        self, markers: Floats, covariates: Covariates, related: "Related | None" = None
    ) -> Floats:
        """Test a gene's weighted sums over conditions (rows) at markers (columns), and return z.

        `markers` are covariate-adjusted rows of norm one. Each donor is weighted by the precision
        of its sum. With `related`, the test is under the mixed model.
        """
        if markers.shape[-1] > covariates.samples:
            return self._locus_z(markers, covariates, related)
        spreads, count = self.spreads.astype(np.float32), np.count_nonzero(self.spreads, axis=-1)
        traits = self.scores.astype(np.float32) * spreads
        products = related.products(traits) if related else traits @ markers.mT
        r = products / np.sqrt(np.maximum(spreads**2 @ (markers**2).mT, 1e-12))
        freedom = (covariates.freedom + 1) * count / covariates.samples - 1
        r2 = np.minimum(r**2, 0.999999, dtype=float)
        return Association(r2, np.maximum(freedom, 0)[..., None], r).z

    def _locus_z(self, loci: Floats, covariates: Covariates, related: "Related | None") -> Floats:
        """Return `z` for loci with many founders, from the test of each founder alone.

        The traits of the chi-square test get the F-test, whose z² is chi-square without an effect.
        """
        dosages, freedom = by_founder(loci, covariates.samples), covariates.freedom
        z = self.z(unit(founder_rows(loci, covariates.samples)), covariates, related)
        grams, r = dosages @ dosages.mT, as_tests(z, freedom).r
        shape, count = (*z.shape[:-1], *dosages.shape[-3:-1]), self.loadings.shape[-2]
        products = r.reshape(shape) * np.sqrt(np.einsum("...ii->...i", grams))[..., None, :, :]
        products = np.moveaxis(products, -3, -1)  # [genes by] loci by founders by traits
        grams = np.broadcast_to(grams, (*products.shape[:-2], *grams.shape[-2:]))
        flat_products, flat_grams = (a.reshape(-1, *a.shape[-2:]) for a in (products, grams))
        found = evidence(flat_products, flat_grams, freedom)
        log_p = np.hstack([found.log_p[:, :count], found.log_p_of_all[:, count:]])
        z = deviate(log_p).reshape(*products.shape[:-2], -1).mT
        return np.asarray(z * self.usable[..., None])


@dataclass(frozen=True)
class Related:
    """Markers rotated onto a kinship's eigenvectors, for mixed-model tests across conditions."""

    mixed: MixedModel
    segment: int
    markers: Floats

    @staticmethod
    def of(mixed: MixedModel, segment: int, markers: Floats) -> "Related":
        """Prepare `markers` for mixed-model tests, under the kinship that leaves out chromosome
        `segment`, by rotating them onto its eigenvectors."""
        samples = mixed.samples
        rows = markers if markers.shape[-1] == samples else unit(founder_rows(markers, samples))
        return Related(mixed, segment, rows @ mixed.axes[segment])

    def products(self, traits: Floats) -> Floats:
        """Return the mixed-model counterpart of traits @ markers.T: the correlation after whitening
        by each trait's own heritability, times the norm of that trait before whitening."""
        rotated = traits.reshape(-1, traits.shape[-1]) @ self.mixed.axes[self.segment]
        weights = self.mixed.refitting(self.segment)(rotated).weights(self.segment, slice(None))
        rotated, weights = (
            rows.astype(np.float32).reshape(*traits.shape[:-1], -1) for rows in (rotated, weights)
        )
        r = unit(rotated * weights) * weights @ self.markers.mT
        r /= np.sqrt(np.maximum(weights**2 @ (self.markers**2).mT, 1e-12))
        return np.asarray(r * np.linalg.norm(traits, axis=-1, keepdims=True))


def positive_definite(correlations: Floats) -> Floats:
    """Make correlation matrices positive definite: set diagonals to one, then floor eigenvalues."""
    values, axes = np.linalg.eigh(np.where(np.eye(correlations.shape[1]), 1, correlations))
    return np.asarray(axes * np.maximum(values, LEAST_EIGENVALUE)[:, None] @ axes.mT)


def _correlations(y: Floats, measured: np.ndarray) -> Floats:
    """Return each gene's correlation matrix of the conditions, each pair from the donors that have
    both, and shrunk toward zero where such donors are few."""
    present = measured.astype(float)
    squares, donors = y**2 @ present.mT, present @ present.mT
    r = y @ y.mT / np.sqrt(np.maximum(squares * squares.mT, 1e-12))
    return positive_definite(r * donors / (donors + y.shape[1]))


def _ranked(values: Floats, strata: Sequence[Ints]) -> Floats:
    """Return the inverse normal transform within strata, as rows of norm one with zero for NaN."""
    scores = np.empty(values.shape)
    for members in strata:
        stratum = values[..., members]
        counts, places = np.unique(np.sum(~np.isnan(stratum), axis=-1), return_inverse=True)
        shares = (np.arange(len(members)) + 0.5) / np.maximum(counts, 0.1)[:, None]
        quantiles = ndtri(np.where(shares < 1, shares, 0.5))[places]
        order = np.argsort(np.fmin(stratum, np.inf).astype(np.float32), axis=-1)  # NaN last
        np.put_along_axis(stratum, order, quantiles, axis=-1)
        scores[..., members] = stratum
    return unit(scores)
