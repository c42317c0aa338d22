"""Reading the founders' VCF, a block of variants at a time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from higt.data import genome
from higt.data.cohort import Cohort, chromosome_runs
from higt.data.founder_variants.samples import REFERENCE, founder_columns
from higt.data.founder_variants.stored import CHROMOSOME, FounderVariants
from higt.errors import InputError, examples
from higt.io.genotypes.crosses.loci import LONGEST
from higt.io.genotypes.quality import SOUND
from higt.io.genotypes.vcf import is_vcf, read_vcf
from higt.io.long_tables import in_order
from higt.io.matrix import Block
from higt.io.notes import listening, note
from higt.io.spill import spilled_table
from higt.settings import DataSettings
from higt.solver.runtime.mapped import stretches
from higt.stats.arrays import Ints

MOST_FOUNDERS = 64  # the bits of a pattern
# Why a variant is left out. The first cause that applies is counted.
ELSEWHERE, FILTERED, MISSING, HETEROZYGOUS, ALIKE = CAUSES = (
    "on a chromosome without loci",
    "filtered out by the VCF",
    "with a founder's call missing",
    "with a heterozygous founder",
    "with the same allele in all founders",
)
USABLE = "usable"
DOUBTFUL_SHARE = 0.25  # of the variants. Losing more to unclear calls gets a warning


def read_founder_variants(cohort: Cohort, data: DataSettings) -> FounderVariants:
    """Read `data.founder_variants`, and keep the variants at which every founder is homozygous
    and some differ. Large columns are built in temporary files."""
    path, founders, scale = data.founder_variants, _founders(cohort), _base_pairs_per_unit(cohort)
    if not is_vcf(path):
        raise InputError(f"data.founder_variants: {path} is neither a VCF nor a BCF")
    chromosomes, counts = list(filter(None, chromosome_runs(cohort.markers))), Counter[str]()
    seen = dict[str, None]()  # the VCF's chromosomes

    def pieces(blocks: Iterator[Block]) -> Iterator[pd.DataFrame]:
        for block in blocks:
            names = block.labels.chrom.fillna("")
            seen.update(dict.fromkeys(names.unique()))
            spelt = pd.Index(names.map(genome.translate(seen, chromosomes)))
            yield _usable(block, pd.Index(chromosomes).get_indexer(spelt), columns, counts)

    with listening() as heard:
        vcf = read_vcf(path, replace(data, vcf_field="GT"))
        columns = founder_columns(founders, vcf.samples, data)
        table = spilled_table(pieces(vcf.blocks))
        if not counts[USABLE]:
            raise InputError(
                f"data.founder_variants: in {path}, {_summary(counts)}. Its chromosomes are "
                f"{examples(seen)}, and those of the loci are {examples(chromosomes)}."
            )
        samples = np.array([*vcf.samples, REFERENCE])[columns]
        matched = ", ".join(map("{} = {}".format, founders, samples))
        rows = [("Founders' variants", _summary(counts)), ("Founders' samples", matched)]
        variants = FounderVariants(_sorted(table), chromosomes, founders, scale, rows, heard.notes)
        _note_gaps(variants, counts, path)
    return variants


def _founders(cohort: Cohort) -> list[str]:
    if not 0 < len(cohort.founders) <= MOST_FOUNDERS:
        raise InputError(
            "data.founder_variants needs data.genotypes to be the haplotypes of 3 to "
            f"{MOST_FOUNDERS} founders, as in an R/qtl2 bundle of outbred mice or MAGIC lines. "
            "Remove that key."
        )
    return cohort.founders


def _base_pairs_per_unit(cohort: Cohort) -> float:
    """Return the factor that converts the loci's positions to the base pairs of a VCF."""
    facts = cohort.facts
    if not (cohort.placed_markers and (facts["in_base_pairs"] or facts["base_pairs_per_unit"])):
        raise InputError(
            "data.founder_variants has positions in bp, but the loci have no physical map. Give "
            "one as the `pmap` of the R/qtl2 bundle, or in data.markers."
        )
    # A bundle's physical map should be in Mb, but some are in bp.
    in_bp = facts["unit"] == "Mb" and np.nanmax(cohort.marker_positions) > LONGEST
    return 1.0 if in_bp or facts["in_base_pairs"] else float(facts["base_pairs_per_unit"])


def _usable(block: Block, chromosomes: Ints, columns: Ints, counts: Counter[str]) -> pd.DataFrame:
    """Return a block's usable variants as rows of `FounderVariants.table`, and add the fate of
    each variant to `counts`. `chromosomes` has each one's number, or -1 if that has no loci."""
    labels = block.labels
    shares = np.where(columns < 0, 0, block.values[:, columns]) / labels[["high"]].to_numpy()
    faults = (
        chromosomes < 0,
        labels.flaw.to_numpy() != SOUND,
        np.isnan(shares).any(axis=1),
        ((shares > 0) & (shares < 1)).any(axis=1),
        (shares == shares[:, :1]).all(axis=1),
    )
    fates = np.select(faults, range(1, len(CAUSES) + 1))
    counts.update(dict(zip((USABLE, *CAUSES), np.bincount(fates).tolist(), strict=False)))
    labels, kind = labels[kept := fates == 0], np.min_scalar_type(2 ** len(columns) - 1)
    return pd.DataFrame(
        {
            "key": chromosomes[kept] * CHROMOSOME + labels.pos.to_numpy(np.int64),
            "pattern": shares[kept].astype(kind) @ (1 << np.arange(len(columns), dtype=kind)),
            "label": labels.id + "\t" + labels.other + "\t" + labels.allele,
        }
    )


def _sorted(table: pd.DataFrame) -> pd.DataFrame:
    """Sort the variants along the genome. A VCF's chromosomes may come in any order."""
    keys = table.key.to_numpy()
    if all(np.all(np.diff(keys[run.start : run.stop + 1]) >= 0) for run in stretches(len(keys))):
        return table
    return in_order(table, np.argsort(keys, kind="stable"))


def _summary(counts: Counter[str]) -> str:
    causes = [f"{counts[cause]:,} {cause}" for cause in CAUSES if counts[cause]]
    return "; ".join([f"{counts[USABLE]:,} of {counts.total():,} are usable", *causes])


def _note_gaps(variants: FounderVariants, counts: Counter[str], path: str) -> None:
    """Warn of chromosomes without variants, and of many variants lost to unclear calls."""
    starts = CHROMOSOME * np.arange(len(variants.chromosomes) + 1)
    sizes = np.diff(variants.table.key.to_numpy().searchsorted(starts))
    if len(bare := np.compress(sizes == 0, variants.chromosomes)):
        note(
            f"{path} has no usable variant on the chromosomes {examples(bare, 30)}. The credible "
            "sets there are of loci."
        )
    lost = counts[FILTERED] + counts[MISSING] + counts[HETEROZYGOUS]
    if lost > DOUBTFUL_SHARE * (lost + counts[USABLE]):
        note(
            f"{lost:,} variants of {path} fail its FILTER, or have a missing or heterozygous call "
            "in a founder. No credible set can hold them. To use more, impute the founders' calls, "
            "or set data.keep_filtered."
        )
