"""Which genes and marker pairs are links, given the single-marker links."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from higt.data.matrices import Matrices
from higt.data.pairs.stored import Pairs
from higt.model.inputs import ModelInputs
from higt.model.layer_links import rows_by_gene
from higt.model.links import effects
from higt.pairs.interaction import interaction_tests
from higt.pairs.links import PairLinks
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints
from higt.stats.association import associate
from higt.stats.mixed import Kinship, MixedModel
from higt.stats.normal_scores import normal_scores
from higt.stats.nulls import NullCounts
from higt.stats.qvalues import permutation_fdr
from higt.stats.residuals import extended, unit


def given_single_links(
    matrices: Matrices, genes: Ints, dosages: Floats, kinship: Kinship | None
) -> Matrices:
    """The matrices with each gene's normal scores, given the genotype classes of its links.

    A pair of markers beside a dominant locus could otherwise pass for an interaction.

    Args:
        matrices: The study.
        genes: The gene of each single-marker link.
        dosages: The genotypes at each of those links, before any adjustment.
        kinship: For `without_kinship`.
    """
    covariates = matrices.covariates
    scores = normal_scores(matrices.expression, covariates)
    for gene, own in rows_by_gene(pd.DataFrame({"gene": genes})).items():
        classes = covariates.with_rows(np.vstack([dosages[own], dosages[own] ** 2]))
        scores[gene] = normal_scores(matrices.expression[gene], classes)
    mixed = MixedModel.whole(scores, kinship, covariates) if kinship else None
    return without_kinship(replace(matrices, expression=scores), mixed)


def without_kinship(matrices: Matrices, mixed: MixedModel | None) -> Matrices:
    """A mixed model makes the genes GRAMMAR's residuals, whose test errs on the safe side."""
    if mixed is None:
        return matrices
    return replace(matrices, expression=unit(mixed.response(matrices.expression)))


def select_pairs(
    residuals: Matrices, pairs: Pairs, gene_ids: "pd.Series[str]", settings: Settings
) -> PairLinks:
    """Test every pair on the result of `given_single_links`, and keep the links within the FDR."""
    selection, inputs = settings.selection, ModelInputs.of(residuals, pairs)
    listed_p = selection.fdr / max(len(pairs.table), 1)  # enough even if every gene has a link
    tested = interaction_tests(residuals, pairs, gene_ids, settings, listed_p)
    found, *null = (
        _leads(tested.hits[tested.hits.permutation == number], inputs, len(gene_ids), selection.r2)
        for number in range(-1, settings.pairs.permutations)
    )
    found = _given_stronger(found, residuals, pairs)
    scores = found.score.to_numpy()
    counts = NullCounts.of([own.score.to_numpy() for own in null], scores)
    bonferroni = found.p.to_numpy() * len(gene_ids) * len(pairs.table)
    # Correlated genes give false links in bursts, which a few permutations may miss.
    found["q"], fdr = permutation_fdr(scores, counts, bonferroni, selection.fdr, counts.error)
    links = found.loc[found.q <= selection.fdr, ["gene", "marker", "beta", "p", "q"]]
    return PairLinks(links.reset_index(drop=True), fdr, tested.table)


def _leads(hits: pd.DataFrame, inputs: ModelInputs, genes: int, r2: float) -> pd.DataFrame:
    """The best pair of each link. A gene's pairs with correlated terms are one link."""
    hits = hits.assign(marker=inputs.pair_rows[hits.pair], score=_score(hits.p.to_numpy()))
    sizes = csr_matrix((hits.score, (hits.gene, hits.marker)), (genes, len(inputs.matrix)))
    leads = effects(sizes, inputs, r2).query("lead")[["gene", "marker"]]
    return leads.merge(hits).assign(beta=lambda links: np.sqrt(links.r2))


def _score(p: Floats) -> Floats:
    return np.asarray(-np.log(p + 1e-300))


def _given_stronger(links: pd.DataFrame, matrices: Matrices, pairs: Pairs) -> pd.DataFrame:
    """Test each further link of a gene given its stronger ones, which it may only reflect."""
    links = links.sort_values(["gene", "p"], ignore_index=True)
    p = links.p.to_numpy().copy()
    for gene, own in rows_by_gene(links).items():
        if len(own) > 1:
            basis = matrices.covariates.basis
            for i, a, b in zip(own, *pairs.of(pairs.table.iloc[links.pair[own]]), strict=True):
                basis = extended(basis, np.array([a, b, a * a, b * b]))
                if i != own[0]:
                    test = associate((a * b)[None], matrices.expression[gene], basis)
                    p[i] = max(p[i], test.p[0])
                basis = extended(basis, (a * b)[None])
    return links.assign(p=p, score=_score(p))
