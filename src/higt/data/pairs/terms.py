"""The interaction terms of the candidate marker pairs, without the degenerate ones."""

import logging

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.matrices import Matrices
from higt.data.pairs.candidates import candidate_pairs
from higt.data.pairs.stored import Pairs, load_pairs
from higt.data.prepare.genotypes.encoding import summarize
from higt.errors import InputError
from higt.io import store
from higt.io.atomic import Location, replacing
from higt.io.genotypes.variants import distinct_ids
from higt.io.inputs import open_inputs
from higt.io.matrix import sample_columns
from higt.settings import DataSettings, PairSettings, Settings
from higt.stats.arrays import Floats, Ints
from higt.stats.scaling import Scaler

log = logging.getLogger(__name__)
BLOCK = 2048  # pairs, or markers
COPY = 1 - 1e-5  # the |r| from which a term is a copy of a marker


def make_pairs(cohort: Cohort, settings: Settings, folder: Location) -> Pairs:
    """Compute each candidate marker pair's interaction term, and store the usable pairs. `folder`
    must lie beside the cohort's folder."""
    data, options = settings.data, settings.pairs
    table = candidate_pairs(cohort, data, options)
    rows = np.union1d(table.row_a, table.row_b).astype(np.int64)
    scaler = Scaler(cohort.basis, cohort.fitted)
    pairs = Pairs(table, table[:0], rows, minor_dosages(cohort, data, rows), np.empty(0))
    make_terms = _TermMaker(cohort.matrices, scaler, options)
    terms, verdicts = [], [table.assign(carriers=0, r=0.0, reason="")[:0]]
    for first in range(0, len(table), BLOCK):
        part = table[first : first + BLOCK]
        values, verdict = make_terms(part, *pairs.of(part))
        terms.append(values[verdict.reason == ""].astype(np.float32))
        verdicts.append(verdict)
    judged = pd.concat(verdicts, ignore_index=True)
    dropped = judged[judged.reason != ""]
    log.info("%d candidates, less %s", len(judged), dropped.reason.value_counts().to_dict())
    if cohort.fitted == len(cohort.samples):
        for pair in dropped[dropped.followed].itertuples():
            raise InputError(
                f"pairs.follow: {pair.marker_a} x {pair.marker_b} is of no use: {pair.reason}"
            )
    kept = judged[judged.reason == ""].drop(columns="reason").reset_index(drop=True)
    dropped = dropped[["marker_a", "marker_b", "reason"]]
    with replacing(folder) as scratch:
        scratch.mkdir()
        np.save(scratch / "terms.npy", np.concatenate([cohort.genotypes[:0], *terms]))
        store.save(
            scratch / "pairs.npz",
            "pairs",
            table=kept,
            dropped=dropped,
            rows=rows,
            dosages=pairs.dosages,
            cohort="../cohort",
        )
    return load_pairs(folder)


def _read_again(cohort: Cohort, data: DataSettings, rows: Ints) -> Floats:
    """Read these markers' dosages from the genotype file, as early higt releases saved none."""
    source, place = open_inputs(data).genotypes, pd.Index(cohort.marker_names(rows))
    labels = pd.concat([block.labels for block in source.blocks], ignore_index=True)
    wanted, first = pd.Index(distinct_ids(labels, source.path)).get_indexer(place), 0
    values = np.zeros((len(rows), len(cohort.samples)))
    columns = sample_columns(source.samples, cohort.samples)
    for block in open_inputs(data).genotypes.blocks:
        here = (wanted >= first) & (wanted < first + len(block.labels))
        values[here] = block.values[np.ix_(wanted[here] - first, columns)]
        first += len(block.labels)
    return Scaler(cohort.basis, cohort.fitted).fill(values)


def minor_dosages(cohort: Cohort, data: DataSettings, rows: Ints) -> Floats:
    """Return the unadjusted minor allele dosages of these genotype rows, markers by samples."""
    if calls := cohort.calls:
        steps = calls.slopes[rows] * cohort.markers.scale.to_numpy()[rows]
        values = (calls.centred(rows) + calls.means[rows, None]) * steps.round(12)[:, None]
    else:
        values = _read_again(cohort, data, rows)
    fitted = values[:, : cohort.fitted]
    low, high = fitted.min(axis=1, keepdims=True), fitted.max(axis=1, keepdims=True)
    offset = fitted - (low + high) / 2
    # If both alleles are equally common, call the first homozygous sample's allele the major one.
    first = np.take_along_axis(offset, np.argmax(offset != 0, axis=1)[:, None], axis=1)
    lean = offset.sum(axis=1, keepdims=True).round(6)
    minor = np.where(np.where(lean == 0, first, lean) < 0, values - low, high - values)
    return np.asarray(minor / np.minimum(high - low, 1))


class _TermMaker:
    """Computes the interaction terms of marker pairs, and says why a pair is unusable if it is."""

    def __init__(self, matrices: Matrices, scaler: Scaler, options: PairSettings) -> None:
        self.genotypes, self.scaler, self.options = matrices.genotypes, scaler, options
        self.seen: set[bytes] = set()
        # A copy of a marker has the same |projection| on a random direction, so sorting finds it.
        self.direction = np.random.default_rng(0).normal(size=scaler.n).astype(np.float32)
        blocks = (self.genotypes[i : i + BLOCK] for i in range(0, len(self.genotypes), BLOCK))
        projections = np.abs(np.concatenate([X[:, : scaler.n] @ self.direction for X in blocks]))
        self.order = np.argsort(projections)
        self.projections = projections[self.order]

    def __call__(self, pairs: pd.DataFrame, a: Floats, b: Floats) -> tuple[Floats, pd.DataFrame]:
        """Return the pairs' interaction terms, from their markers' dosages `a` and `b`, and the
        table of `pairs` with a `reason` to drop each ("" to keep it)."""
        n, options = self.scaler.n, self.options
        product = self.scaler.scale(a * b)
        beyond_both = self.scaler.in_turn([a, b, a * b])[2]
        terms = product.values if options.coding == "product" else beyond_both
        r = self.scaler.dot(self.genotypes[pairs.row_a], self.genotypes[pairs.row_b])
        carriers = np.sum((a[:, :n] > 0.5) & (b[:, :n] > 0.5), axis=1)
        faults = {
            "one marker twice": pairs.row_a == pairs.row_b,
            "markers in LD": (pairs.source == "network") & (np.abs(r) >= options.max_r),
            "constant": ~product.usable,
            "too few carriers": carriers < options.min_carriers,
            "a copy of one marker": self._copies(product.values) | self._copies(terms),
            "no more than its two markers": ~beyond_both.any(axis=1),
        }
        reasons = np.select(list(faults.values()), list(faults), "").astype(object)
        fine = np.flatnonzero(reasons == "")
        rounded = (a * b if options.coding == "product" else terms.round(9))[fine, :n]
        for i, digest in zip(fine, map(bytes, summarize(rounded, n).digest), strict=True):
            reasons[i] = "a copy of another pair" if digest in self.seen else ""
            self.seen.add(digest)
        return terms, pairs.assign(carriers=carriers, r=r.astype(np.float64), reason=reasons)

    def _copies(self, terms: Floats) -> np.ndarray:
        """Return whether each interaction term is perfectly correlated with some single marker."""
        n = self.scaler.n
        place = np.searchsorted(self.projections, np.abs(terms[:, :n] @ self.direction))
        near = (self.order[np.clip(place + i, 0, len(self.order) - 1)] for i in range(-3, 3))
        r = np.array([self.scaler.dot(terms, self.genotypes[j]) for j in near])
        return np.asarray(np.abs(r).max(axis=0) > COPY)
