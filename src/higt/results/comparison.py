"""Comparing higt's links with a single-marker scan's: comparison.tsv, scan.tsv and qq.tsv."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.io.long_tables import take_rows
from higt.joint.selection import JointFit
from higt.model.inputs import ModelInputs
from higt.model.permuted import Nulls
from higt.model.regression import Model
from higt.model.scan import Scan
from higt.model.scanning import scan_links, scan_profile, scan_threshold
from higt.results.links import Links
from higt.results.quantiles import scan_quantiles
from higt.settings import SelectionSettings
from higt.stats.qvalues import plug_in_fdr

COLUMNS = ["method", "threshold", "fdr", "links", "genes", "links_not_in_other"]
SCAN_COLUMNS = ["gene", "marker", "chrom", "pos", "r", "in_model"]
Tables = dict[str, pd.DataFrame]


class _Method(NamedTuple):
    name: str
    threshold: float | None
    fdr: float
    terms: pd.DataFrame  # the gene-marker associations that it reports, without marker pairs


def compare_joint(
    cohort: Cohort, model: Model, scan: Scan, fit: JointFit, selection: SelectionSettings
) -> Tables:
    """Return the tables that compare the regression on all markers with a single-marker scan,
    thresholded at the estimated FDR of the model's single-marker links."""
    if model.owners is None:
        cohort = replace(cohort, expression=model.exchangeable)  # whitened by any kinship
    inputs, selected, nulls = ModelInputs.of(cohort.matrices), fit.selected, fit.nulls
    assert nulls, "only permutations give an FDR"
    terms = inputs.of_markers(selected.effects)
    null = inputs.of_markers(nulls.links[nulls.links["lambda"] == selected.value])
    count = np.array(terms.lead.sum())
    fdr = float(plug_in_fdr(np.array(len(null)), nulls.whole_permutations, count))
    level = selection if np.isnan(fdr) else SelectionSettings(fdr=fdr, r2=selection.r2)
    return _compare(cohort, _Method("higt", selected.value, fdr, terms), scan, nulls, level)


def compare_layered(
    cohort: Cohort, scan: Scan, links: Links, nulls: Nulls, selection: SelectionSettings
) -> Tables:
    """Return the tables that compare the cis and trans searches' links with a single-marker scan at
    the target FDR. The Q-Q table `qq` has only the scan's rows."""
    higt = _Method("higt", links.selected.value, links.fdr, links.selected.effects)
    return _compare(cohort, higt, scan, nulls, selection)


def _compare(
    cohort: Cohort, higt: _Method, scan: Scan, nulls: Nulls, level: SelectionSettings
) -> Tables:
    """Compare this package's links (`higt`) with a single-marker scan's at `level.fdr`. Return
    tables of the methods' link counts and overlap, the scan's links, and its Q-Q points."""
    matrices, inputs, r2 = cohort.matrices, ModelInputs.of(cohort.matrices), level.r2
    profile = scan_profile(scan, inputs, r2)
    threshold, fdr = scan_threshold(level.fdr, profile, nulls)
    terms = scan_links(scan, inputs, threshold, r2)
    rival, rows = _Method("single-marker scan", threshold if len(terms) else None, fdr, terms), []
    for (*described, found), other in ((higt, rival.terms), (rival, higt.terms)):
        alone = ~matrices.shared(found[found.lead], other[other.lead], r2)
        rows.append((*described, found.lead.sum(), found.gene.nunique(), alone.sum()))
    leads = terms[terms.lead]
    r = leads.beta.to_numpy()  # with many founders, the correlation that has the F-test's p-value
    if not cohort.founders:
        r = np.einsum("ij,ij->i", matrices.expression[leads.gene], cohort.genotypes[leads.marker])
    links = take_rows(cohort.markers, leads.marker).assign(
        gene=cohort.genes.gene.to_numpy()[leads.gene],
        r=r,
        in_model=matrices.shared(leads, higt.terms[higt.terms.lead], r2),
    )
    tables = {"comparison": pd.DataFrame(rows, columns=COLUMNS), "scan": links[SCAN_COLUMNS]}
    return tables | {"qq": scan_quantiles(profile, nulls, matrices.freedom)}
