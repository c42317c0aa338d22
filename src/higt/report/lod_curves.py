"""Each gene's LOD curve in an experimental cross: the genome scan of R/qtl2's scan1."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from higt.data.cohort import Cohort
from higt.data.matrices import Matrices
from higt.results.exports.tester import Tester
from higt.stats.adjustment import Adjustment
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.association import lod_score
from higt.stats.founders.rows import decorrelated, multiple_correlations
from higt.stats.mixed import HERITABILITIES
from higt.stats.residuals import unit

# Limits on the loci that are scanned, and on genes x loci x founders x samples. At both, a scan
# takes about a minute.
MOST_LOCI, MOST_WORK = 8000, 5e11
HERITABILITY_STEP = 0.05  # genes whose heritabilities round alike share the whitened genotypes
LOCI_AT_ONCE, GENES_AT_ONCE = 512, 1024


def genotype_form(cohort: Cohort) -> str:
    """Return the format of the genotype file, as check.txt names it."""
    return str(cohort.facts.get("forms", {}).get("genotypes", ""))


def is_cross(cohort: Cohort) -> bool:
    """Return whether the genotypes came from R/qtl or R/qtl2, whose users read LOD scores."""
    return "R/qtl" in genotype_form(cohort)


def scanned_loci(cohort: Cohort) -> Ints:
    """Return the loci at which the curves are computed: all of them if the study is small, and else
    those that tag their neighbours, thinned evenly if there are still too many."""
    (count, width), genes = cohort.genotypes.shape, len(cohort.genes)
    most = min(MOST_LOCI, int(MOST_WORK / genes / width) + 1)
    loci = np.arange(count) if count <= most or cohort.tags is None else np.asarray(cohort.tags)
    return loci[evenly_spaced(len(loci), most)]


def curve_views(tester: Tester) -> np.ndarray:
    """Name the hidden factors that each gene's curve is adjusted for, as a key of the tester's
    `adjustments`. They are those of its strongest link, or else those of the cis search."""
    views = np.full(len(tester.cohort.genes), tester.window_view, object)
    if tester.tuning:
        strongest = tester.links.sort_values("z", key=abs).drop_duplicates("gene", keep="last")
        views[strongest.gene] = strongest.view
    return views


def highest_lods(tester: Tester, views: np.ndarray, loci: Ints, starts: Ints) -> Floats:
    """Return each gene's highest LOD score in each bin of `loci`, as genes by bins.

    Args:
        tester: The study, with its covariates, hidden factors and mixed models.
        views: The key of the tester's `adjustments` to use for each gene.
        loci: The rows of the genotypes to test, in rising order.
        starts: The index in `loci` at which each bin begins.
    """
    matrices, lods = tester.cohort.matrices, np.zeros((len(views), len(starts)), np.float32)
    bins = starts.searchsorted(np.arange(len(loci)), "right") - 1
    for view in np.unique(views):
        adjustment, genes = tester.adjustments[view], np.flatnonzero(views == view)
        scores = _scores(matrices, adjustment)[genes]
        freedom = adjustment.freedom(scores, genes)[:, None]
        for run, rows, r in _correlations(matrices, _of_genes(adjustment, genes), scores, loci):
            columns, firsts = np.unique(bins[run], return_index=True)
            found = lod_score(np.maximum.reduceat(r, firsts, axis=1) ** 2, freedom[rows])
            cells = np.ix_(genes[rows], columns)
            lods[cells] = np.maximum(lods[cells], found)
    return lods


def _scores(matrices: Matrices, adjustment: Adjustment) -> Floats:
    """Return all genes' normal scores, given the covariates and the hidden factors. A missing value
    is predicted from those."""
    factors, covariates = adjustment.factors, matrices.covariates
    columns = factors.model_columns(covariates, np.empty((0, covariates.samples)))
    rows = matrices.filled(np.arange(len(matrices.expression)), columns)
    return matrices.scores(rows, factors).astype(np.float32)


def _of_genes(adjustment: Adjustment, genes: Ints) -> Adjustment:
    """Restrict a mixed model to these genes, and round their heritabilities."""
    if (mixed := adjustment.mixed) is None:
        return adjustment
    rounded = np.rint(mixed.heritabilities[:, genes] / HERITABILITY_STEP) * HERITABILITY_STEP
    mixed = replace(mixed, heritabilities=rounded.clip(max=HERITABILITIES[-1]))
    return replace(adjustment, mixed=mixed)


def _correlations(
    matrices: Matrices, adjustment: Adjustment, scores: Floats, loci: Ints
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Regress the genes' `scores` on each locus by generalized least squares, a block at a time.
    Yield the block's indices in `loci` and in `scores`, and its roots of R² as genes by loci."""
    mixed = adjustment.mixed
    segments = mixed.segments[loci] if mixed else np.zeros(len(loci), int)
    for segment in np.unique(segments):
        Y = scores @ mixed.axes[segment] if mixed else scores
        h = mixed.heritabilities[segment] if mixed else np.zeros(len(Y))
        for run in _blocks(np.flatnonzero(segments == segment), LOCI_AT_ONCE):
            X = adjustment.adjusted(matrices.genotypes[loci[run]], loci[run[0]]).astype(np.float32)
            for alike in (np.flatnonzero(h == level) for level in np.unique(h)):
                weights = mixed.weights(segment, alike[0]) if mixed else np.ones(Y.shape[1])
                weights = weights.astype(np.float32)
                white = decorrelated(unit(X * np.tile(weights, matrices.founders)), len(weights))
                for rows in _blocks(alike, GENES_AT_ONCE):
                    yield run, rows, multiple_correlations(unit(Y[rows] * weights), white)


def _blocks(rows: Ints, size: int) -> list[Ints]:
    return np.split(rows, range(size, len(rows), size))
