"""links.tsv: the links with the names of their genes and markers, and their effects per allele."""

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.identities import row_groups
from higt.io.long_tables import take_rows
from higt.results.exports.variants import variant_table
from higt.solver.runtime.mapped import by_stretch, take
from higt.stats.arrays import Floats


def link_table(links: pd.DataFrame, cohort: Cohort, hotspots: np.ndarray) -> pd.DataFrame:
    """Return links.tsv, from the fine-mapped links' effects and each link's hotspot name."""
    genes = cohort.genes.iloc[links.gene].set_index(links.index)
    markers = cohort.link_markers(links)
    per_allele = genes.scale / markers.scale
    ends = cohort.matrices.flanking(
        links["first"].to_numpy(np.int64), links["last"].to_numpy(np.int64)
    )
    start, end = interval_positions(links.assign(first=ends[0], last=ends[1]), cohort)
    table = pd.DataFrame(
        {
            "gene": genes.gene,
            "symbol": genes.get("symbol", ""),
            "marker": markers.marker,
            "chrom": markers.chrom,
            "pos": markers.pos,
            "kind": links.kind,
            "beta": links.beta * per_allele,
            "se": links.se * per_allele,
            "p": links.p,
            "q": links.q,
            "start": start,
            "end": end,
            "hotspot": hotspots,
            "allele": markers.allele,
            "view": links.view,
            "placed": genes.start.notna(),
            "n": cohort.matrices.measured[links.gene],
            "z": links.z,
            "link": links.link + 1,
        }
    )
    return with_groups(table, links.gene, cohort)


def with_variant_details(table: pd.DataFrame, links: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """Add to links.tsv each lead marker's other allele and minor allele frequency, its distance
    from the gene's start site, and the LOD score. `links` numbers their genes and markers."""
    sites = cohort.sites.of_markers(links.marker.to_numpy(np.int64))
    if cohort.founders:
        frequency = cohort.link_dosages(links).mean(axis=1) / 2
        ref, maf = cohort.link_markers(links).other.array, np.minimum(frequency, 1 - frequency)
    else:
        variants = variant_table(cohort, np.unique(sites)).loc[sites]
        ref, maf = variants.ref.array, variants.maf.to_numpy()
    distance = cohort.from_start_sites(links.gene.to_numpy(np.int64), sites)
    return table.assign(ref=ref, maf=maf, distance=distance, lod=links.lod.to_numpy())


def with_groups(table: pd.DataFrame, rows: "pd.Series[int]", cohort: Cohort) -> pd.DataFrame:
    """Add the column `group`, the gene that each of these expression `rows` belongs to, if the
    study has genes with several rows (such as exons or probes)."""
    if row_groups(genes := cohort.genes) is None:
        return table
    return table.assign(group=genes.group.mask(genes.group == "", genes.gene).to_numpy()[rows])


def interval_positions(links: pd.DataFrame, cohort: Cohort) -> tuple[Floats, Floats]:
    """Return the start and end positions of the intervals from marker `first` to marker `last`. An
    interval extends to merged duplicates of its markers on the same chromosome."""
    (rows, copies), positions = cohort.sites.copied, cohort.marker_positions
    first, last = (links[end].to_numpy(np.int64) for end in ("first", "last"))
    copied = take_rows(cohort.names[["chrom", "pos"]], copies)
    beside = copied.chrom.array == take_rows(cohort.markers[["chrom"]], rows).chrom.array
    rows, further, ends = rows[beside], copied.pos.to_numpy()[beside], np.empty(len(links))

    def furthest(start: int, stop: int) -> float:
        of_copies = further[rows.searchsorted(start) : rows.searchsorted(stop)]
        return float(np.fmax.reduce(np.append(positions[start:stop], of_copies)))

    for places in by_stretch(first):
        ends[places] = list(map(furthest, first[places], last[places] + 1))
    return take(first, positions)[0], ends
