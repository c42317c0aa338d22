"""A methods paragraph for a paper, written from the run's settings and results."""

from collections.abc import Iterator

import pandas as pd

from higt.io.limits import MOST_EXACT
from higt.report import conditions
from higt.report.contents import Contents
from higt.report.summary import counted, size
from higt.version import __version__

NORMALIZED = {
    "tmm": "normalized by TMM and log-transformed",
    "median_ratios": "normalized by median ratios and log-transformed",
    "log": "log-transformed",
}


def methods(contents: Contents) -> str:
    """Return a methods paragraph that describes this run, for use in a paper."""
    search = _layers if contents.layered else _joint
    parts = _data, search, conditions.methods, _interpretation
    return " ".join(sentence for part in parts for sentence in part(contents))


def _data(contents: Contents) -> Iterator[str]:
    """Yield the methods sentences on filtering, normalization, covariates and kinship."""
    cohort, options = contents.cohort, contents.settings.preprocessing
    yield (
        f"eQTLs were mapped with higt {__version__} for {size(contents)}. "
        f"Markers with a minor allele frequency under {options.min_maf:g} or over "
        f"{_percent(options.max_missing)} missing calls were removed, and other missing calls "
        "were predicted from a neighbouring marker in LD, or else filled with the mean."
    )
    if cohort.gaps is not None:
        yield "Each gene's effects were estimated from the samples in which it was measured."
    if cohort.ranked is not None:
        yield (
            f"{counted(len(cohort.ranked), 'gene')} with mostly one value were ranked before any "
            "adjustment, with ties broken at random."
        )
    steps = [NORMALIZED.get(options.normalize), options.inverse_normal and "inverse-normalized"]
    if any(steps):
        yield f"Expression was {' and then '.join(filter(None, steps))}."  # type: ignore[arg-type]
    columns = 0 if contents.conditions else cohort.facts["covariates"]  # conditions differ in this
    counts = {"covariate column": columns, "expression PC": options.expression_pcs}
    if given := [counted(count, noun) for noun, count in counts.items() if count]:
        yield f"Genotypes and expression were adjusted for {' and '.join(given)}."
    if names := cohort.facts.get("factors"):
        yield (
            f"{counted(len(names), 'supplied factor')} of the expression were regressed out for "
            "local links, but not in the search for hotspots."
        )
    if len(contents.tables["heritability"]):
        kinship = "a supplied kinship matrix"
        if contents.settings.kinship in ("auto", "loco"):
            kinship = "a kinship from the genotypes, less the tested chromosome"
            if len(cohort.samples) > MOST_EXACT:
                kinship += ", kept only within families and with genotype PCs as fixed effects"
        yield f"Relatedness was allowed for by a linear mixed model with {kinship}."
    if cohort.strata.any():
        yield f"Samples were permuted only within {len(cohort.matrices.covariates.strata)} strata."


def _model(contents: Contents) -> str:
    """Return a phrase for the methods that names the penalized regression and its groups."""
    settings, sweep = contents.settings, contents.tables["sweep"]
    markers, genes = settings.groups.markers, settings.groups.genes
    kinds = {
        "windows": f"windows of {markers.size} markers in steps of {markers.step}",
        "ld": f"blocks of markers in LD (r² ≥ {markers.r2:g})",
        "clusters": f"co-expression clusters of up to {genes.max_size} genes",
        "go": "the genes of GO terms",
    }
    groups = [
        kinds.get(method, f"supplied groups of {side}")
        for side, method in (("markers", markers.method), ("genes", genes.method))
        if method != "none"
    ]
    over = f"with group penalties on {' and on '.join(groups)}" if groups else "without groups"
    ratios = ":".join(f"{ratio:g}" for ratio in settings.penalty.ratios)
    return (
        f"sparse multi-task regression {over} (hierarchical group-thresholding, Lee & Xing; "
        f"penalty ratios {ratios}), solved to a duality gap of at most {sweep.gap.max():.1e}"
    )


def _layers(contents: Contents) -> Iterator[str]:
    """Yield the methods sentences on the separate searches for cis and for trans eQTLs."""
    settings, cohort, factors = contents.settings, contents.cohort, contents.tables["factors"]
    chosen = {str(layer): table for layer, table in factors[factors.chosen].groupby("layer")}
    fdr = _percent(settings.selection.fdr)
    yield "Tests used rank-based normal scores."
    if has_local := len(contents.tables["local_genes"]):
        prior = ", weighted by a learnt prior on distance" * settings.local.distance_prior
        yield (
            f"Local eQTLs were sought within {contents.reach} of each gene, given "
            f"{_some(chosen['local'].factors, 'principal component')} of expression. Each "
            f"window's harmonic mean p-value{prior}{',' * bool(prior)} was calibrated by up to "
            f"{settings.local.permutations:,} permutations; further signals were sought stepwise, "
            f"with conditional permutations, and q-values were held to {fdr}."
        )
    views = ""
    if (rows := chosen.get("distant")) is not None:
        verbs = ("damping" if damped else "removing" for damped in rows.damped)
        how = " or ".join(dict.fromkeys(verbs))
        views = f" after {how} {_some(rows.factors, 'hidden factor')}"
    parts = settings.selection.parts_for(cohort.expression.size * len(cohort.markers))
    part = f", each on one part in {parts} of the genes" * (parts > 1)
    yield (
        f"Distant eQTLs{', given the local ones,' * bool(has_local)} were sought in two ways, each "
        f"at a false discovery rate of {fdr}. Hotspots were found by a multivariate scan of each "
        "marker against all genes, with forward selection and a permutation threshold, or from "
        "their strong links. Every gene was tested at each, less the empirical Bayes estimate of "
        "the peak's chance correlation with hidden factors, under a weighted Benjamini-Hochberg "
        "procedure. Each hotspot's true targets got a post hoc lower bound from permutations. "
        f"Other links were proposed by {_model(contents)}. They were tested{views}, and judged by "
        f"repeating that search on {counted(settings.selection.permutations, 'permutation')}{part}."
    )
    if has_local:
        yield f"Links in LD with their gene (r² ≥ {settings.selection.r2:g}) counted as local."
    yield (
        "95% credible sets with a purity of at least 0.5 came from SuSiE with one effect for each "
        "link, or for a hotspot's targets from all of them together."
    )


def _joint(contents: Contents) -> Iterator[str]:
    """Yield the methods sentences on fitting all genes in one regression, and choosing lambda."""
    selection = contents.settings.selection
    how = {
        "permutation": f"for a false discovery rate of {_percent(selection.fdr)} in "
        f"{counted(selection.permutations, 'permutation')}",
        "cv": f"by {selection.folds}-fold cross-validation, which controls no error rate",
        "last": "as the smallest tried, which controls no error rate",
    }
    value = f" (λ = {contents.value:g})" if contents.value else ""
    yield f"All genes were fitted together by {_model(contents)}."
    yield f"The penalty{value} was chosen {how[selection.method]}."


def _interpretation(contents: Contents) -> Iterator[str]:
    """Yield the methods sentences on marker pairs, hotspots, candidate genes and GO terms."""
    settings = contents.settings
    if contents.pairs:
        yield (
            f"{counted(len(contents.tables['pairs']), 'marker pair')} were tested for interaction, "
            f"given both main effects, with {settings.pairs.permutations} permutations."
        )
    confirmed = ", and were confirmed against the permutations"
    if contents.layered:
        confirmed = (
            ", and were confirmed by the scan or by Simes's test of their links. Their 95% "
            "credible intervals came from the multivariate LOD score of their targets' principal "
            "components"
        )
    elif settings.selection.method != "permutation":
        confirmed = ""
    yield (
        f"Hotspots were loci (r² ≥ {settings.hotspots.r2:g} to a peak) with at least "
        f"{settings.hotspots.min_genes} target genes and more than a Poisson model allows "
        f"(Bonferroni p ≤ {settings.hotspots.alpha:g}){confirmed}."
    )
    if settings.data.cross_mapping:
        yield "Distant links were set aside if their gene cross-maps with a gene at the locus."
    if len(contents.tables["candidates"]):
        yield "Candidate regulators were ranked by their own local eQTL and by mediation."
    if contents.checked["matched"]:
        corrections = {"bonferroni": "Bonferroni", "bh": "Benjamini-Hochberg"}
        yield (
            "Targets were tested for GO terms by Fisher's exact test against all measured genes "
            f"({corrections[settings.go.correction]} p ≤ {settings.go.alpha:g})."
        )


def _some(counts: "pd.Series[int]", noun: str) -> str:
    """Format counts with their noun, as "3 factors", or as "3 to 5 factors" if they differ."""
    return f"{int(counts.min())} to " * (counts.nunique() > 1) + counted(counts.max(), noun)


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
