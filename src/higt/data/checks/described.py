"""The rows of check.txt that describe a cohort, each a label and a value."""

from collections.abc import Iterator

import numpy as np

from higt.data.cohort import Cohort
from higt.data.identities import row_groups
from higt.errors import examples

Row = tuple[str, str]


def cohort_rows(cohort: Cohort) -> Iterator[Row]:
    """Yield the (label, value) rows of check.txt on the cohort's samples, genes and markers."""
    facts, markers, genes = cohort.facts, cohort.markers, cohort.genes
    yield "Genotypes read as", facts["forms"]["genotypes"]
    if founders := cohort.founders:
        yield "Founders", f"{len(founders)}: {examples(founders, 20)}"
    if names := facts.get("conditions"):
        yield "Conditions", f"{len(names)}: {examples(names, 20)}"
        yield "Donors in all", f"{len(cohort.samples):,}, such as {examples(cohort.samples[:2])}"
        yield "Genes in all", f"{len(genes):,}"
    else:
        yield from expression_rows(cohort)
    yield "Genes with a position", f"{genes.start.notna().sum():,}"
    if (groups := row_groups(genes)) is not None:
        yield "Genes of which those are rows", f"{len(np.unique(groups)):,}"
    yield "Markers used", f"{len(markers):,} distinct, of {facts['markers_read']:,} read"
    yield "Markers with a position", f"{cohort.placed_markers:,}"
    yield "Genotypes imputed", f"{facts['genotypes_imputed']:,}"
    if filled := facts.get("genotypes_from_neighbours"):
        yield "Of those, from a marker in LD and not by the mean", f"{filled:,}"
    if facts.get("male_x_heterozygous"):
        yield "Heterozygous calls of males on X, taken as gaps", f"{facts['male_x_heterozygous']:,}"
    of_conditions = tuple(f" ({name})" for name in names or ())
    yield from (row for row in left_out_rows(cohort) if not row[0].endswith(of_conditions))


def expression_rows(cohort: Cohort) -> Iterator[Row]:
    """Yield the rows of check.txt on the samples, covariates and genes of one expression matrix."""
    facts = cohort.facts
    yield "Expression read as", facts["forms"]["expression"]
    ids = facts.get("sample_ids", cohort.samples)
    yield "Samples used", f"{len(ids):,}, such as {examples(ids[:2])}"
    if "sample_ids" in facts:
        yield "Donors", f"{len(cohort.samples):,}, such as {examples(cohort.samples[:2])}"
    if facts.get("within_donors") is not None:
        yield "Correlation between a donor's samples", f"{facts['within_donors']:.2f}"
    if "sexes" in facts:
        yield "Sex", facts["sexes"]
    if cohort.strata.any():
        yield "Strata within which samples are shuffled", f"{len(np.unique(cohort.strata)):,}"
    yield "Covariate columns regressed out", f"{facts['covariates']:,}"
    if "covariates_imputed" in facts:
        yield "Covariate values imputed", f"{facts['covariates_imputed']:,}"
    if hidden := cohort.basis.shape[1] - 1 - facts["covariates"]:
        yield "Expression PCs regressed out", f"{hidden:,}"
    if names := facts.get("factors"):
        yield "Covariates taken as hidden factors", f"{len(names):,}: {examples(names, 2)}"
    yield "Gaps in the expression", f"{facts['expression_imputed']:,}"
    if cohort.ranked is not None:
        yield "Genes of mostly one value, searched by their ranks", f"{len(cohort.ranked):,}"
    yield "Genes used", f"{len(cohort.genes):,} of {facts['genes_read']:,} read"


def left_out_rows(cohort: Cohort) -> Iterator[Row]:
    """Yield rows of check.txt that count the dropped samples, genes and markers by reason."""
    dropped = cohort.dropped
    reasons = dropped.reason.str.replace(r"^merged into .*", "merged with a copy", regex=True)
    labels = dropped.kind.str.capitalize() + "s left out: " + reasons
    for label, count in labels.value_counts().items():
        yield str(label), f"{count:,}"
