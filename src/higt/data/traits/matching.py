"""One pass over a GWAS file, which finds the study's marker for each of its variants."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from higt.data.traits.alleles import Alleles, Fit, compare
from higt.data.traits.keys import NO_KEY, name_keys, place_keys, rsid_keys
from higt.data.traits.markers import Markers
from higt.data.traits.trait import NOTABLE_Z
from higt.io.spill import spilled_table
from higt.stats.arrays import Ints

PROBES = 2000  # rows of each block whose rsids are looked up, to compare the two genome builds
DISCORDANT = 0.2  # by this share, the z of an effect and its error may differ from that of p
# Why a row is left out. The causes are tested in this order.
NOT_ADDITIVE = "not the additive test"
FAILED = "marked as failed"
NO_STATISTIC = "without a usable statistic"
ZERO_P = "with only a p-value of 0"
OTHER_CHROMOSOME = "on chromosomes without markers"
NO_IDENTITY = "without a position or a name to match"
ABSENT = "not in the study"
OTHER_ALLELES = "with other alleles than the study's marker"
SEVERAL = "fitting several markers"
UNUSABLE = NOT_ADDITIVE, FAILED, NO_STATISTIC, ZERO_P  # whatever markers the study has


@dataclass
class Scan:
    """What a pass over a GWAS file has seen, besides the variants that matched."""

    markers: Markers
    match: str  # position, rsid, or auto for the position of any row that has one
    rows: int = 0
    left_out: Counter[str] = field(default_factory=Counter)  # rows by cause
    counts: Counter[str] = field(default_factory=Counter)
    ends: dict[str, float] = field(default_factory=dict)  # the last position on each chromosome
    shifts: list[Ints] = field(default_factory=list)  # of the positions of rsids that both have
    notable: list[pd.DataFrame] = field(default_factory=list)  # place, variant and z, if unmatched
    most_cases: float = 0
    most_samples: float = 0
    first_names: list[str] = field(default_factory=list)

    def matches(self, blocks: Iterable[pd.DataFrame]) -> pd.DataFrame:
        """Return a row for each variant that fits a marker, in a table that is kept on disk.

        It has the marker's `site`, the `fit` of the alleles, and the file's `place`, `z`, `signed`,
        `se`, `n` and `frequency`. Flags mark an A/T or C/G variant (`palindromic`), any other SNV
        (`plain`), an `indel`, and a variant that fits a second marker if swapped (`twofold`).
        """
        return spilled_table(map(self._matched, blocks))

    def _matched(self, block: pd.DataFrame) -> dict[str, np.ndarray]:
        """Return the columns of `matches` for a block of rows, and account for its other rows."""
        places, z = self._places(block), block.z.to_numpy()
        self._observe(block, places)
        by_place = block.pos.notna().to_numpy() & (self.match != "rsid" and self.markers.placed)
        names = np.full(len(block), NO_KEY)
        if self.match != "position" and not by_place.all():
            names[~by_place] = name_keys(block.name[~by_place], not self.markers.placed)
        causes = {
            NOT_ADDITIVE: ~block.additive.to_numpy(),
            FAILED: block.failed.to_numpy(),
            NO_STATISTIC: np.isnan(z),
            ZERO_P: np.isinf(z),
            OTHER_CHROMOSOME: by_place & (places == NO_KEY),
            NO_IDENTITY: ~by_place & (names == NO_KEY),
        }
        usable = ~np.any(list(causes.values()), axis=0)
        rows, sites = self._candidates(np.where(by_place, places, NO_KEY), names, usable)
        found = self._compared(block, rows, sites)
        best = np.full(len(block), Fit.DIFFERENT + 1, np.int8)
        np.minimum.at(best, rows, found["fit"])
        chosen = found["fit"] == best[rows]
        causes |= {ABSENT: best > Fit.DIFFERENT, OTHER_ALLELES: best == Fit.DIFFERENT}
        causes[SEVERAL] = np.bincount(rows[chosen], minlength=len(block)) > 1
        matched = self._count(causes)
        notable = ~matched & ~causes[NOT_ADDITIVE] & ~causes[FAILED] & (np.abs(z) >= NOTABLE_Z)
        self._remember(block, places, notable & ~causes[OTHER_CHROMOSOME])
        chosen &= matched[rows]
        rows = rows[chosen]
        self.counts["by position"] += int(by_place[rows].sum())
        given = {name: block[name].to_numpy()[rows] for name in ("z", "se", "n", "frequency")}
        columns = {name: values.astype(np.float32) for name, values in given.items()}
        columns |= {"place": places[rows], "signed": block.signed.to_numpy()[rows]}
        return columns | {name: values[chosen] for name, values in found.items()}

    def _places(self, block: pd.DataFrame) -> Ints:
        """Return the keys of the rows' positions, and record the last one on each chromosome."""
        names, codes = block.chrom.cat.categories, block.chrom.cat.codes.to_numpy(np.int64)
        ends, positions = np.zeros(len(names)), block.pos.to_numpy()
        np.maximum.at(ends, codes, np.nan_to_num(positions))
        for name, end in zip(names[ends > 0], ends[ends > 0], strict=True):
            self.ends[name] = max(end, self.ends.get(name, 0))
        numbers = dict(zip(self.ends, self.markers.numbered(list(self.ends)), strict=True))
        return place_keys(np.array([numbers.get(name, -1) for name in names])[codes], positions)

    def _observe(self, block: pd.DataFrame, places: Ints) -> None:
        """Record what the rows show of the whole GWAS: its build, its size and its kind."""
        self.rows += len(block)
        self.first_names = self.first_names or block.name[:3].tolist()
        self.most_cases = np.fmax.reduce(block.cases.to_numpy(), initial=self.most_cases)
        self.most_samples = np.fmax.reduce(block.n.to_numpy(), initial=self.most_samples)
        errors = np.abs(block.against_p.to_numpy() - 1)
        self.counts["odds ratios"] += int(block.odds.sum())
        self.counts["concordant"] += int(np.sum(errors <= DISCORDANT))
        self.counts["discordant"] += int(np.sum(errors > DISCORDANT))
        probes = np.flatnonzero(places != NO_KEY)
        probes = probes[:: len(probes) // PROBES + 1]
        rsids = rsid_keys(block.name.iloc[probes])
        if self.markers.placed and np.any(rsids != NO_KEY):
            rows, sites = self.markers.by_rsid.pairs(rsids)
            self.shifts.append(self.markers.places(sites) - places[probes[rows]])

    def _candidates(self, places: Ints, names: Ints, usable: np.ndarray) -> tuple[Ints, Ints]:
        """Return all pairs of a usable row and a marker that share a position or a name."""
        pairs: list[tuple[Ints, Ints]] = [(np.empty(0, np.int64), np.empty(0, np.int32))]
        if len(rows := np.flatnonzero(usable & (places != NO_KEY))):
            found, sites = self.markers.by_place.pairs(places[rows])
            pairs.append((rows[found], sites))
        if len(rows := np.flatnonzero(usable & (names != NO_KEY))):
            found, sites = self.markers.by_name.pairs(names[rows])
            pairs.append((rows[found], sites))
        rows, sites = map(np.concatenate, zip(*pairs, strict=True))
        return rows, sites

    def _compared(self, block: pd.DataFrame, rows: Ints, sites: Ints) -> dict[str, np.ndarray]:
        """Compare the alleles of pairs of a row and a marker."""
        theirs = Alleles.of(block.effect.iloc[rows], block.other.iloc[rows])
        ours = self.markers.alleles.at(sites)
        fit = compare(theirs, ours)
        return {
            "site": sites,
            "fit": fit,
            "palindromic": theirs.is_palindromic | ours.is_palindromic,
            "plain": theirs.is_snv & ours.is_snv & ~ours.is_palindromic,
            "indel": theirs.longer != 0,
            "twofold": np.bincount(rows[fit <= Fit.SWAPPED], minlength=len(block))[rows] > 1,
        }

    def _count(self, causes: dict[str, np.ndarray]) -> np.ndarray:
        """Count each unusable row under its first cause, and return a mask of the usable rows."""
        kept = np.ones(len(causes[ABSENT]), np.bool_)
        for cause, applies in causes.items():
            self.left_out[cause] += int(np.sum(kept & applies))
            kept &= ~applies
        return kept

    def _remember(self, block: pd.DataFrame, places: Ints, chosen: np.ndarray) -> None:
        """Record these strongly associated variants, which the study lacks. A variant without a
        name is named after its position."""
        rows = np.flatnonzero(chosen)
        parts = (block[name].array[rows] for name in ("chrom", "pos", "other", "effect", "name"))
        described = zip(*parts, strict=True)
        names = [name or f"{c}:{pos:.0f}:{a}:{b}".rstrip(":") for c, pos, a, b, name in described]
        table = {"place": places[rows], "variant": pd.array(names, "str")}
        self.notable.append(pd.DataFrame(table | {"z": block.z.to_numpy()[rows]}))
