"""Candidate trans links, which the sparse regression *proposes* by giving them a coefficient."""

from collections.abc import Sequence

import pandas as pd
from scipy.sparse import csr_matrix

from higt.distant.layer import DistantLayer
from higt.distant.views import View
from higt.model.links import effects
from higt.model.regression import Model
from higt.model.scanning import scan
from higt.model.sweep import Sweep
from higt.stats.association import critical_r


def last_terms(sweeps: Sequence[Sweep]) -> list[pd.DataFrame]:
    """Return each lambda path's nonzero coefficients at its last lambda: the candidate links."""
    return [sweep.steps[-1].effects for sweep in sweeps]


def thresholded(model: Model, value: float) -> pd.DataFrame:
    """Return the gene-marker pairs that are each strong enough to enter the model at lambda
    `value`, as gene, marker and |r| in the column beta. This takes no fit."""
    found = scan(model, floor=critical_r(model.entry_p(value), model.matrices.freedom))
    return pd.DataFrame({"gene": found.genes, "marker": found.markers, "beta": found.r})


def candidate_links(
    layer: DistantLayer, views: Sequence[View], fits: Sequence[pd.DataFrame], r2: float
) -> list[pd.DataFrame]:
    """Join the regression's nonzero coefficients into candidate trans links, and score each.

    Args:
        layer: The trans search, for all genes or for a batch.
        views: The versions of the expression in which to score the links.
        fits: Tables of nonzero coefficients. Any in LD with its gene's cis link is left out.
        r2: The LD from which two markers are one locus.

    Returns:
        For each view a table, with a row for each link: gene, as in the whole study; marker; view;
        and score (association |z|).
    """
    model, terms = layer.model, pd.concat(fits)
    is_local = model.matrices.shared(terms.assign(gene=layer.genes[terms.gene]), layer.local, r2)
    terms = terms[~is_local]
    entries = terms.beta.abs().to_numpy(), (terms.gene.to_numpy(), terms.marker.to_numpy())
    terms = effects(
        csr_matrix(entries, (model.problem.K, model.inputs.n_markers)), model.inputs, r2
    )
    genes, by_view = layer.genes[terms.groupby("link").gene.first().to_numpy()], []
    for view in views:
        z, markers = view.conditional_z(terms, model.matrices)
        columns = {"gene": genes, "marker": markers, "view": view.name, "score": z}
        by_view.append(pd.DataFrame(columns))
    return by_view
