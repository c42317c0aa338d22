"""The check that the genes' and the markers' positions come from the same genome build."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from higt.data import genome
from higt.data.checks.effects import expression_of
from higt.data.cohort import Cohort
from higt.data.windows import Windows
from higt.errors import examples
from higt.io.builds import Build, stated_build
from higt.io.companions import companions
from higt.io.long_tables import distinct, in_pieces
from higt.settings import DataSettings
from higt.stats.association import Association

NEAR = 0.1  # of the local distance: most causal variants lie that close to their gene
SUPPORT_DROP = 2 * np.log(10) * 2  # in z^2: a 2-LOD support interval
ONE_LOCUS = 0.2  # r^2
BY_CHANCE = 0.001
FEWEST_EFFECTS = 11  # ten neighbours agree by chance with a probability of about BY_CHANCE
REMEDY = (
    "Local links would be called distant. Lift one of the two over, or give data.genes of the "
    "markers' build."
)


def build_check(
    cohort: Cohort, effects: pd.DataFrame, distance: float, data: DataSettings
) -> tuple[str, str]:
    """Return a check.txt entry and a warning (or "") on whether genes and markers differ in genome
    build, judging by headers, chromosome lengths and where the strong eQTLs (`effects`) peak."""
    if cohort.genes.start.isna().all() or not cohort.placed_markers:
        return "not checked: it takes positions", ""
    of_markers, of_genes = _stated_builds(data)
    signs = [
        _other_names([*of_markers, *of_genes]),
        *(_beyond(cohort.genes, "end", "genes", build) for build in of_markers[:1]),
        *(_beyond(cohort.markers, "pos", "markers", build) for build in of_genes),
        _offsets(cohort, effects, distance),
    ]
    if signs := list(filter(None, signs)):
        files = " and ".join(build.path for build in (*of_genes, *of_markers[:1]))
        return "they seem to differ", (
            f"The genes and the markers, in {files}, seem to be of different genome builds. "
            f"{' '.join(signs)} {REMEDY}"
        )
    if len(effects) < FEWEST_EFFECTS:
        return "none in the headers. There are too few strong effects to show one", ""
    return f"none, at {len(effects):,} strong effects", ""


def named_builds(cohort: Cohort, data: DataSettings) -> list[str]:
    """Return the genome builds that the headers of the files with positions name: first those of
    the markers' files, then that of the genes' file."""
    stated = chain(*_stated_builds(data)) if cohort.placed_markers else ()
    return list(dict.fromkeys(build.name for build in stated if build.name))


def _stated_builds(data: DataSettings) -> tuple[list[Build], list[Build]]:
    """Return the builds that the files of the markers' positions state, and that of the genes'."""
    lists = [companions(path).get("variant_list", path) for path in data.genotype_files if path]
    sources, genes = [data.markers] if data.markers else lists, data.genes or data.expression_file
    return list(map(stated_build, sources)), [stated_build(genes)] if genes else []


def _other_names(builds: Sequence[Build]) -> str:
    """Return a sentence of warning if the files' headers name different builds, or else ""."""
    named = {build.name: build.path for build in reversed(builds) if build.name}
    listing = ", and ".join(f"{path} is of {name}" for name, path in reversed(named.items()))
    return f"By their headers, {listing}." if len(named) > 1 else ""


def _beyond(table: pd.DataFrame, end: str, what: str, build: Build) -> str:
    """Return a warning if positions in column `end` exceed `build`'s chromosome lengths, or ""."""
    spelling = genome.translate(distinct(table.chrom), build.lengths)
    lengths = {name: build.lengths.get(spelt, np.inf) for name, spelt in spelling.items()}
    # An organelle's genome is a circle, so a gene may run over its end.
    lengths |= {name: np.inf for name in lengths if genome.bare(name) in ("mt", "pt", "c")}
    past = pd.concat(part.chrom[part[end] > part.chrom.map(lengths)] for part in in_pieces(table))
    if past.empty:
        return ""
    return (
        f"{len(past):,} {what} lie past the ends that {build.path} gives for the chromosomes "
        f"{examples(past.unique())}."
    )


def _offsets(cohort: Cohort, effects: pd.DataFrame, distance: float) -> str:
    """Return a warning if strong cis eQTLs (`effects`) are consistently shifted from their genes,
    as with mismatched genome builds, or else "". `distance` is the cis window's reach."""
    effects = effects.sort_values("marker")
    markers = effects.marker.to_numpy(np.int64)
    effects = effects[~cohort.matrices.linked(markers, np.roll(markers, 1), ONE_LOCUS)]
    genes = cohort.genes.iloc[effects.gene].set_index(effects.index)
    offsets = cohort.marker_positions[effects.marker] - (genes.start + genes.end) / 2
    missed = pd.Series(_missed(cohort, effects, NEAR * distance), effects.index) & offsets.notna()
    # Use only the chromosomes on which most eQTLs lie far from their genes.
    offsets = offsets[missed & (missed.groupby(genes.chrom).transform("mean") > 0.5)]
    chroms = genes.chrom[offsets.index]
    # Do adjacent eQTLs have like offsets? With enhancers or random positions, at most half do.
    agree = (offsets / offsets.groupby(chroms).shift()).dropna().between(1 / 2, 2)
    if bdtrc(agree.sum() - 1, len(agree), 0.5) > BY_CHANCE:
        return ""
    typical = offsets.groupby(chroms, sort=False).median()[:4]
    listing = ", ".join(f"{offset:+,.0f} on {chrom}" for chrom, offset in typical.items())
    return (
        f"{len(offsets):,} of {len(effects):,} strong effects lie apart from their genes, to the "
        f"same side as their neighbours. The median offset is {listing}."
    )


def _missed(cohort: Cohort, effects: pd.DataFrame, near: float) -> np.ndarray:
    """Return for each eQTL whether its 2-LOD support interval misses its gene: the markers within
    `near` of the gene, and the next marker on either side, all lie 2 LOD below the peak."""
    windows, missed, free = Windows.of(cohort, near), [], cohort.matrices.freedom
    for gene, marker, r in zip(effects.gene, effects.marker, effects.r, strict=True):
        sites = slice(max(windows.first[gene] - 1, 0), windows.stop[gene] + 1)
        rows = np.unique(cohort.sites.rows[sites])
        nearby = np.abs(cohort.genotypes[rows] @ expression_of(cohort, np.array([gene]))[0]).max()
        best, here = Association(np.array([r, nearby]) ** 2, free).z ** 2
        missed.append(marker not in rows and best - here > SUPPORT_DROP)
    return np.array(missed, np.bool_)
