"""A methods paragraph for a paper, written from the run's settings and results."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

import pandas as pd

from higt.errors import counted
from higt.io.limits import MOST_EXACT
from higt.report import conditions, founders, traits
from higt.report.contents import Contents
from higt.report.lod_curves import genotype_form
from higt.report.summary import size
from higt.settings import CrossSettings
from higt.version import __version__

NORMALIZED = {
    "tmm": "normalized by TMM (Robinson and Oshlack 2010) and log-transformed",
    "median_ratios": "normalized by median ratios (Anders and Huber 2010) and log-transformed",
    "log": "log-transformed",
}
MAP_FUNCTIONS = {
    "haldane": "Haldane",
    "kosambi": "Kosambi",
    "c-f": "Carter-Falconer",
    "morgan": "Morgan",
}


def methods(contents: Contents) -> str:
    """Return a methods paragraph that describes this run, for use in a paper."""
    search = _layers if contents.layered else _joint
    parts = [_data, _adjustments, founders.testing_methods, search, founders.effect_methods]
    parts += [conditions.methods, _interpretation, traits.methods]
    return " ".join(sentence for part in parts for sentence in part(contents))


def _data(contents: Contents) -> Iterator[str]:
    """Yield the methods sentences on the data, their filtering and their normalization."""
    cohort, options = contents.cohort, contents.settings.preprocessing
    yield f"eQTLs were mapped with higt {__version__} for {size(contents)}."
    if len(builds := contents.checked.get("builds", [])) > 1:
        yield f"The input files name different genome builds, {_listed(builds)}."
    elif builds:
        yield f"Positions refer to the genome build {builds[0]}."
    yield _genotypes(contents)
    if cohort.gaps is not None:
        yield "Each gene's effects were estimated from the samples in which it was measured."
    if cohort.ranked is not None:
        yield (
            f"Genes with mostly one value ({len(cohort.ranked):,}) were ranked before any "
            "adjustment, with ties broken at random."
        )
    steps = [NORMALIZED.get(options.normalize), options.inverse_normal and "inverse-normalized"]
    if any(steps):
        yield f"Expression was {' and then '.join(filter(None, steps))}."  # type: ignore[arg-type]


def _genotypes(contents: Contents) -> str:
    """Return the methods sentence on how the genotypes were filtered, and their gaps filled."""
    cohort, options = contents.cohort, contents.settings.preprocessing
    has_calls = genotype_form(cohort).startswith("R/qtl")  # and not R/qtl2's probabilities
    model = _hidden_markov_model(contents.settings.data.cross)
    if cohort.founders:
        source = (
            f"were computed by {model}" if has_calls else "came from R/qtl2 (Broman et al. 2019)"
        )
        return f"The probabilities of the founders' haplotypes at each marker {source}."
    on_map = f"by {model}. Without a genetic map they were predicted " * has_calls
    return (
        f"Markers with a minor allele frequency under {options.min_maf:g} or over "
        f"{_percent(options.max_missing)} missing calls were removed, and other missing calls "
        f"were predicted {on_map}from a neighbouring marker in LD, or else filled with the mean."
    )


def _hidden_markov_model(cross: CrossSettings) -> str:
    """Return a phrase for the methods that names the model of a cross's genotypes."""
    grid = f", and pseudomarkers every {cross.step:g} cM" if cross.step else ""
    return (
        "a hidden Markov model as in R/qtl2 (Broman et al. 2019), with a genotyping error rate of "
        f"{cross.error_rate:g} and the {MAP_FUNCTIONS[cross.map_function]} map function{grid}"
    )


def _adjustments(contents: Contents) -> Iterator[str]:
    """Yield the sentences of the report's methods paragraph on confounders: the covariates that
    were regressed out, the kinship matrix, and the groups of samples (strata) within which samples
    were permuted."""
    cohort, pcs = contents.cohort, contents.settings.preprocessing.expression_pcs
    more = [f"{counted(pcs, 'principal component')} of the expression"] * bool(pcs)
    given = [_listed([*_abridged(names), *more]) for names, _ in contents.covariates]
    if len(set(given)) > 1:
        each = zip(given, contents.conditions, strict=True)
        phrases = "; ".join(f"for {names or 'no covariate'} in {name}" for names, name in each)
        yield f"Genotypes and expression were adjusted {phrases}."
    elif given[0]:
        within = ", within each condition" * bool(contents.conditions)
        yield f"Genotypes and expression were adjusted for {given[0]}{within}."
    if names := list({name for _, factors in contents.covariates for name in factors}):
        yield (
            f"Supplied factors of the expression ({_listed(_abridged(names))}) were regressed out "
            "for local eQTLs, but not in the search for hotspots."
        )
    if len(contents.tables["heritability"]):
        kinship = "a supplied kinship matrix"
        if contents.settings.kinship in ("auto", "loco"):
            source = "founder probabilities" if cohort.founders else "genotypes"
            kinship = (
                f"a kinship from the {source}, without the tested chromosome (Yang et al. 2014)"
            )
            if len(cohort.samples) > MOST_EXACT:
                kinship += ", kept only within families and with genotype PCs as fixed effects"
        yield f"Relatedness was allowed for by a linear mixed model with {kinship}."
    if cohort.strata.any():
        by = ["sex"] * (len(set(cohort.sexes)) > 1) + [contents.settings.selection.strata]
        strata = len(cohort.matrices.covariates.strata)
        levels = _listed(list(dict.fromkeys(filter(None, by))))
        yield f"Samples were permuted only within {strata} strata, defined by {levels}."


def _model(contents: Contents) -> str:
    """Return a phrase for the methods that names the penalized regression and its groups."""
    settings, sweep = contents.settings, contents.tables["sweep"]
    markers, genes = settings.groups.markers, settings.groups.genes
    kinds = {
        "windows": f"windows of {markers.size} markers in steps of {markers.step}",
        "ld": f"blocks of markers in LD (r² ≥ {markers.r2:g})",
        "clusters": f"co-expression clusters of up to {genes.max_size} genes",
        "go": "the genes of GO terms",
        "founders": "the founders' dosages at each marker",
    }
    of_markers, weights = str(markers.method), settings.penalty.ratios
    if contents.cohort.founders:
        of_markers, weights = "founders", settings.penalty.founder_ratios
    groups = [
        kinds.get(method, f"supplied groups of {side}")
        for side, method in (("markers", of_markers), ("genes", genes.method))
        if method != "none"
    ]
    over = f"with group penalties on {' and on '.join(groups)}" if groups else "without groups"
    ratios = ":".join(f"{ratio:g}" for ratio in weights)
    return (
        f"sparse multi-task regression {over} (hierarchical group-thresholding, Lee and Xing; "
        f"penalty ratios {ratios}), solved to a duality gap of at most {sweep.gap.max():.1e}"
    )


def _layers(contents: Contents) -> Iterator[str]:
    """Yield the methods sentences on the separate searches for cis and for trans eQTLs."""
    settings, factors = contents.settings, contents.tables["factors"]
    chosen = {str(layer): table for layer, table in factors[factors.chosen].groupby("layer")}
    fdr = _percent(settings.selection.fdr)
    yield "Tests used rank-based normal scores."
    if has_local := len(contents.tables["local_genes"]):
        prior = ", weighted by a learnt prior on distance" * settings.local.distance_prior
        counts = chosen["local"].factors
        given = f", given {_some(counts, 'principal component')} of expression" * bool(counts.any())
        yield (
            f"Local eQTLs were sought within {contents.reach} of each gene{given}. Each "
            f"window's harmonic mean p-value (Wilson 2019){prior}{',' * bool(prior)} was "
            "calibrated by up to "
            f"{settings.local.permutations:,} permutations; further signals were sought stepwise, "
            f"with conditional permutations, and q-values were held to {fdr}."
        )
    sets = "95% credible sets came from SuSiE (Wang et al. 2020) with one effect for each link"
    if settings.local_only:
        yield f"{sets}."
    else:
        yield from _distant(contents, chosen.get("distant"))
        yield f"{sets}, or for a hotspot's targets from all of them together."
    if has_local and not contents.conditions:
        yield "Each set in a cis window allowed for a second causal variant."


def _distant(contents: Contents, rows: pd.DataFrame | None) -> Iterator[str]:
    """Yield the methods sentences on the search for trans eQTLs. `rows` are the rows of factors.tsv
    that it chose."""
    settings, cohort, views = contents.settings, contents.cohort, ""
    fdr, has_local = _percent(settings.selection.fdr), len(contents.tables["local_genes"])
    if rows is not None and rows.factors.any():
        verbs = ("damping" if damped else "removing" for damped in rows.damped)
        how = " or ".join(dict.fromkeys(verbs))
        views = f" after {how} {_some(rows.factors, 'hidden factor')}"
    parts = settings.selection.parts_for(cohort.expression.size * len(cohort.markers))
    part = f", each on one part in {parts} of the genes" * (parts > 1)
    yield (
        f"Distant eQTLs{', given the local ones,' * bool(has_local)} were sought in two ways, each "
        f"at a false discovery rate of {fdr}. Hotspots were sought by a multivariate scan of each "
        "marker against all genes, with forward selection and a permutation threshold, or from "
        "their strong links. Every gene was tested at each, less the empirical Bayes estimate of "
        "the peak's chance correlation with hidden factors, under a weighted Benjamini-Hochberg "
        "procedure (Genovese et al. 2006). Each hotspot's true targets got a post hoc lower bound "
        "from permutations (Blanchard et al. 2020). "
        f"Other links were proposed by {_model(contents)}. They were tested{views}, and judged by "
        f"repeating that search on {counted(settings.selection.permutations, 'permutation')}{part}."
    )
    if has_local:
        yield f"Links in LD with their gene (r² ≥ {settings.selection.r2:g}) counted as local."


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
    if settings.local_only:
        return
    if contents.pairs:
        yield (
            f"{counted(len(contents.tables['pairs']), 'marker pair was', 'marker pairs were')} "
            "tested for interaction, "
            f"given both main effects, with {settings.pairs.permutations} permutations."
        )
    confirmed = ", and were confirmed against the permutations"
    if contents.layered:
        confirmed = (
            ", and were confirmed by the scan or by Simes's test of their links (Simes 1986). "
            "Their 95% credible intervals came from the multivariate LOD score of their targets' "
            "principal components"
        )
    elif settings.selection.method != "permutation":
        confirmed = ""
    yield (
        f"Hotspots were loci (r² ≥ {settings.hotspots.r2:g} to a peak) with at least "
        f"{settings.hotspots.min_genes} target genes and more than a Poisson model allows "
        f"(Bonferroni p ≤ {settings.hotspots.alpha:g}){confirmed}."
    )
    if settings.data.cross_mapping:
        yield (
            "Distant links were set aside if their gene cross-maps with a gene at the locus "
            "(Saha and Battle 2018)."
        )
    if len(contents.tables["candidates"]):
        alike = ", weighted by how well their founder effects matched the hotspot's"
        yield (
            "Candidate regulators were ranked by their own local eQTL and by mediation "
            f"(Chick et al. 2016){alike * bool(contents.cohort.founders)}."
        )
    if contents.checked["matched"]:
        corrections = {"bonferroni": "Bonferroni", "bh": "Benjamini and Hochberg 1995"}
        yield (
            "Targets were tested for Gene Ontology terms (Ashburner et al. 2000) by Fisher's exact "
            f"test against all measured genes, at an adjusted p ≤ {settings.go.alpha:g} "
            f"({corrections[settings.go.correction]})."
        )


def _listed(names: Sequence[str]) -> str:
    """Join names as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _abridged(names: Sequence[str]) -> list[str]:
    """Sort covariates' names, and shorten each run of over two with consecutive numbers, as in "PC1
    to PC20". A name that is a path, as QTLtools gives its PCs, loses its folders."""

    def stem_and_number(name: str) -> tuple[str, int]:
        numbered = re.fullmatch(r"(.*?)(\d{1,9})", name)
        return (numbered[1].lower(), int(numbered[2])) if numbered else (name.lower(), -2)

    def series(item: tuple[int, str]) -> tuple[str, int]:
        """Return a key that is the same for all names of one run."""
        stem, number = stem_and_number(item[1])
        return stem, number - item[0]

    names = sorted((re.sub(r"^/.*/", "", name) for name in names), key=stem_and_number)
    runs = ([name for _, name in run] for _, run in groupby(enumerate(names), series))
    return [name for run in runs for name in (run if len(run) < 3 else [f"{run[0]} to {run[-1]}"])]


def _some(counts: "pd.Series[int]", noun: str) -> str:
    """Format counts with their noun, as "3 factors", or as "3 to 5 factors" if they differ."""
    return f"{int(counts.min())} to " * (counts.nunique() > 1) + counted(counts.max(), noun)


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
