"""Finding samples whose expression belongs to another donor than the one that they are labelled as.

A sample is compared with every donor's genotypes at strong eQTLs (Westra et al. 2011), and with
every donor's expression in the other conditions (Broman et al. 2015).
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from higt.data.checks.effects import MOST_GENES, anywhere_effects, expression_of, measured_mask
from higt.data.cohort import Cohort
from higt.data.prepare.swaps import DROP, RELABEL
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.residuals import unit, without

STRONG_R2, FEWEST_LOCI, MOST_LOCI = 0.2, 10, 300
FREEDOM, EM_STEPS = 4, 20  # 4 is the usual choice for robust regression with Student's t
NAMED = 20  # samples or pairs in one warning
COLUMNS = {"sample": str, "condition": str, "donor": str, "fits": str, "lod": float}
COLUMNS |= {"compared_with": str, "action": str}


def against_genotypes(cohort: Cohort, local: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """Find sample mix-ups by comparing expression with genotypes at strong eQTLs.

    `local` lists the strong cis-eQTLs. If there are too few, as when genes have no positions,
    strong eQTLs anywhere in the genome are used. Return a summary for check.txt, and a row of
    swaps.tsv for each sample that matches another donor.
    """
    effects, kind = local[local.r**2 >= STRONG_R2][:MOST_LOCI], "local effects"
    if len(effects) < FEWEST_LOCI:
        effects, kind = anywhere_effects(cohort, STRONG_R2, MOST_LOCI), "effects"
    if len(effects) < FEWEST_LOCI:
        return f"not checked: it takes {FEWEST_LOCI} strong eQTLs", joined([])
    X = without(cohort.genotypes[effects.marker.to_numpy()], cohort.matrices.supplied_factors)
    found = _better_fits(cohort, effects.gene.to_numpy(), effects.r.to_numpy(), X)[0]
    seen = f"{len(found):,}" if len(found) else "none"
    return f"{seen}, at {len(effects)} strong {kind}", found.assign(compared_with="genotypes")


def between_conditions(pooled: Cohort, conditions: Sequence[Cohort]) -> pd.DataFrame:
    """Return the rows of swaps.tsv for the samples that resemble another donor's samples in the
    other conditions, and not those of their own donor."""
    ids = pd.Index(pooled.genes.gene.iloc[evenly_spaced(len(pooled.genes), MOST_GENES)])
    rows = [pd.Index(cohort.genes.gene).get_indexer(ids) for cohort in conditions]
    columns = [pd.Index(pooled.samples).get_indexer(pd.Index(c.samples)) for c in conditions]
    values = np.zeros((len(conditions), len(ids), len(pooled.samples)), np.float32)
    for part, cohort, genes, donors in zip(values, conditions, rows, columns, strict=True):
        scaled = expression_of(cohort, genes[genes >= 0]) * np.sqrt(len(donors))
        part[np.ix_(genes >= 0, donors)] = scaled
    tables, totals, counts = [], values.sum(axis=0), np.sum(values.any(axis=1), axis=0)
    for part, cohort, genes, donors in zip(values, conditions, rows, columns, strict=True):
        others = (totals - part)[:, donors] / np.maximum(counts[donors] - 1, 1)
        others, own = unit(others), unit(part[:, donors] * (counts[donors] > 1))
        r = np.vecdot(others, own)
        best = np.argsort(-r, kind="stable")[: min(np.sum(r > STRONG_R2**0.5), MOST_LOCI)]
        if len(best) >= FEWEST_LOCI:
            found, is_clear = _better_fits(cohort, genes[best], r[best], others[best])
            has_others = found.donor.isin(np.array(cohort.samples)[counts[donors] > 1])
            tables.append(found[is_clear & has_others].assign(compared_with="conditions"))
    return joined(tables)


def _better_fits(
    cohort: Cohort, genes: Ints, r: Floats, predictors: Floats
) -> tuple[pd.DataFrame, np.ndarray]:
    """Find the samples whose expression fits another donor's `predictors` far better than its own.

    Each of the `genes` has a row of `predictors`, by donors, and the correlation `r` with it. Also
    return which findings are clear even if the genes are correlated: the sample resembles the other
    donor, and not its own, over half as much as the median sample resembles its own.
    """
    measured = measured_mask(cohort, genes)
    owners = np.arange(len(cohort.samples)) if cohort.owners is None else cohort.owners
    share, r = measured.mean(axis=1, keepdims=True), r[:, None]
    scale = np.sqrt(share / np.maximum(1 - r**2 / share, 0.1))
    seen, fitted = scale * expression_of(cohort, genes) * measured, scale * r / share * predictors
    seen, measured = seen[:, owners], measured[:, owners]
    if cohort.deviations is not None:  # test each of a donor's samples separately
        measured *= ~np.isnan(cohort.deviations[genes])
        seen = (seen + scale * np.nan_to_num(cohort.deviations[genes])) * measured
    best = np.argmin(measured.T @ fitted**2 - 2 * seen.T @ fitted, axis=1)
    of_own, of_best = (np.where(measured, seen - fitted[:, i], np.nan) for i in (owners, best))
    evidence = _log_likelihood(of_best) - _log_likelihood(of_own)
    # The odds must outweigh all pairs of samples, with one false alarm in a hundred studies.
    found = np.flatnonzero(evidence > np.log(100 * len(owners) ** 2))
    own, other = (np.vecdot(unit(seen.T), unit(fitted.T)[donors]) for donors in (owners, best))
    ids, donors = np.array(cohort.facts.get("sample_ids", cohort.samples)), np.array(cohort.samples)
    table = pd.DataFrame({"sample": ids, "donor": donors[owners], "fits": donors[best]})
    table = table.assign(condition=cohort.facts.get("condition", ""), lod=evidence / np.log(10))
    is_clear = (own < np.median(own) / 2) & (other > np.median(own) / 2)
    return table.iloc[found].assign(action=RELABEL), is_clear[found]


def _log_likelihood(residuals: Floats) -> Floats:
    """Return the log likelihood of each sample's residuals (a column, with NaN for a gap), up to a
    constant, under Student's t with a scale that is fitted to the sample.

    Under a normal distribution, one outlying value would favour any carrier of a rare genotype.
    """
    squares, counts = np.nan_to_num(residuals**2), np.maximum(np.sum(~np.isnan(residuals), 0), 1)
    variances = np.maximum(squares.sum(axis=0) / counts, 1e-12)
    for _ in range(EM_STEPS):
        weights = (FREEDOM + 1) / (FREEDOM + squares / variances)
        variances = np.maximum(np.sum(weights * squares, axis=0) / counts, 1e-12)
    tails = np.log1p(squares / (FREEDOM * variances)).sum(axis=0)
    return np.asarray(-counts / 2 * np.log(variances) - (FREEDOM + 1) / 2 * tails)


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Combine the suspected mix-ups from all comparisons into the table swaps.tsv.

    Where the genotypes show which of a donor's samples is mislabelled, the comparison between
    tissues is ignored for that donor. If only that comparison flags several of a donor's samples,
    any of them may be the wrong one, so all are marked to be dropped.
    """
    table = pd.concat([pd.DataFrame(columns=list(COLUMNS)), *tables]).astype(COLUMNS)
    by_genotypes = table.compared_with == "genotypes"
    table = table[by_genotypes | ~table.donor.isin(table.donor[by_genotypes])]
    unclear = (table.compared_with != "genotypes") & table.donor.duplicated(keep=False)
    table = table.assign(lod=table.lod.round(1), action=table.action.mask(unclear, DROP))
    return table.sort_values(["condition", "sample"], ignore_index=True)


def swap_warnings(swaps: pd.DataFrame) -> list[str]:
    """Return a list with the warning about these rows of swaps.tsv, or [] if there are none."""
    what = {"genotypes": "the genotypes", "conditions": "the other conditions"}
    rows = swaps[["sample", "condition", "compared_with", "fits"]][:NAMED].to_numpy()
    named = [
        f"{sample!r}{f' in {condition}' * bool(condition)} fits {what[basis]} of {fits!r}"
        for sample, condition, basis, fits in rows
    ]
    more = f", and {len(swaps) - NAMED:,} more" * (len(swaps) > NAMED)
    return [
        f"Samples may be swapped. The expression of {', '.join(named)}{more}, much better than its "
        "own donor's. swaps.tsv lists them all. Check their labels. To relabel or drop them, copy "
        "that file out of the results, and name the copy in data.swaps."
    ] * bool(named)
