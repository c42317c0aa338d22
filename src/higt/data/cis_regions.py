"""Each gene's cis region: its cis window, plus the markers in LD with its nearest markers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort, chromosome_runs
from higt.data.cross_mapping import CrossMapping
from higt.data.identities import UNCOUNTED, gene_identities, row_groups
from higt.data.matrices import Matrices
from higt.data.windows import Windows
from higt.io.atomic import Location
from higt.solver.runtime.mapped import release, take
from higt.stats.arrays import Ints

NEAREST = 2  # sites to either side of a gene's middle, in case one is rare or badly typed


@dataclass(frozen=True)
class CisRegions:
    """Tells local links (by distance or LD) from distant ones, which count toward hotspots."""

    matrices: Matrices
    windows: Windows
    r2: float
    nearest: Ints  # genes by 4: the markers next to each gene, or -1 if outside its cis window
    identities: Ints  # a number that the rows of one gene share, or UNCOUNTED
    chromosomes: Ints  # each gene's, numbered like the markers'. -1 if it has no markers
    groups: Ints | None = None  # from `row_groups`: the rows of a group share one FDR
    cross_mapping: CrossMapping | None = None
    of_partners: "CisRegions | None" = None  # the cis regions of `cross_mapping.partners`

    @staticmethod
    def of(cohort: Cohort, distance: float | None, r2: float) -> "CisRegions":
        """Find each gene's cis region: the markers within `distance` of the gene, and those in LD
        (r^2 >= `r2`) with one of the markers nearest to it."""
        windows, genes = Windows.of(cohort, distance), cohort.genes
        middles = np.zeros(len(genes), np.int64)
        chromosomes = pd.Index(chromosome_runs(cohort.markers)).get_indexer(pd.Index(genes.chrom))
        for chrom, run in chromosome_runs(cohort.names).items():
            here = genes[genes.chrom == chrom]
            places = np.searchsorted(cohort.sites.positions[run], (here.start + here.end) / 2)
            middles[here.index] = run.start + places
            release()
        sites = middles[:, None] + np.arange(-NEAREST, NEAREST)
        inside = (windows.first[:, None] <= sites) & (sites < windows.stop[:, None])
        nearest = np.where(inside, take(sites * inside, cohort.sites.rows)[0], -1)
        identities, groups = gene_identities(genes), row_groups(genes)
        return CisRegions(cohort.matrices, windows, r2, nearest, identities, chromosomes, groups)

    def with_cross_mapping(self, cohort: Cohort, path: Location | None) -> "CisRegions":
        """Return a copy that knows the cross-mapping genes stored at `path`, if there is one."""
        if not path:
            return self
        stored = CrossMapping.load(path)
        partners = replace(cohort, genes=stored.partners, ranked=None)
        of_partners = CisRegions.of(partners, self.windows.distance, self.r2)
        return replace(self, cross_mapping=stored, of_partners=of_partners)

    def cross_mapped(self, genes: Ints, markers: Ints) -> np.ndarray:
        """Return for each i whether genes[i] shares reads with a gene in whose cis region
        markers[i] lies. The answer is false in the gene's own cis region, where a link is local."""
        found = np.zeros(len(genes), np.bool_)
        if self.cross_mapping and self.of_partners and len(genes):
            chromosomes, near = self.of_partners.chromosomes, []
            for gene, chromosome in zip(genes, self.matrices.chromosomes[markers], strict=True):
                partners = self.cross_mapping.of_gene(gene)
                near.append(partners[chromosomes[partners] == chromosome])
            links = np.repeat(np.arange(len(genes)), list(map(len, near)))
            count = len(chromosomes)  # each pair of a marker and a partner is judged only once
            keys, places = np.unique(
                markers[links] * count + np.concatenate(near), return_inverse=True
            )
            found[links[self.of_partners.hold(keys % count, keys // count)[places]]] = True
            found[found] = ~self.hold(genes[found], markers[found])
        return found

    def hold(self, genes: Ints, markers: Ints) -> np.ndarray:
        """Return for each i whether markers[i] lies in the cis region of genes[i]."""
        held = self.windows.touch(genes, markers)
        for nearest in self.nearest[genes].T:
            untried = ~held & (nearest >= 0)
            held[untried] = self.matrices.linked(nearest[untried], markers[untried], self.r2)
        return held

    def at(self, marker: int) -> np.ndarray:
        """Return for each gene of the study whether this marker lies in the gene's cis region."""
        return self.hold(np.arange(len(self.nearest)), np.full(len(self.nearest), marker))

    def counted(self, links: pd.DataFrame) -> pd.DataFrame:
        """Keep the links that count toward hotspots: those known to be trans, and not due to
        cross-mapping. Add `identity`, a number that all probes or exons of one gene share."""
        genes, markers = (links[name].to_numpy(np.int64) for name in ("gene", "marker"))
        links = links.assign(identity=self.identities[genes])
        aside = self.hold(genes, markers) | self.cross_mapped(genes, markers)
        return links.iloc[np.flatnonzero(links.identity.ne(UNCOUNTED) & ~aside)]

    def far_from(self, marker: int, links: pd.DataFrame) -> pd.DataFrame:
        """Keep the links whose gene is off the marker's chromosome if most are, or else all. Genes
        on that chromosome may have local effects, which would pull a peak their way."""
        far = self.chromosomes[links.gene] != self.matrices.chromosomes[marker]
        return links[far] if 2 * far.sum() > len(far) else links

    def by_group(self, links: pd.DataFrame) -> pd.DataFrame:
        """Return the links with `gene`, an expression row, replaced by the first row of its
        user-given group. All exons of a gene, say, then have one number."""
        return links if self.groups is None else links.assign(gene=self.groups[links.gene])

    def leaders(self, links: pd.DataFrame) -> Ints:
        """Return for each link the index of the earlier link that it repeats, or else its own. A
        repeat links another probe or exon of the same gene to a marker in LD with the first's."""
        leaders = np.arange(len(links))
        rows, markers = links.gene.to_numpy(), links.marker.to_numpy()
        if self.groups is None:
            return leaders
        places = self.by_group(links)[["gene"]].assign(place=leaders)
        pairs = places.merge(places, on="gene").query("place_y < place_x")
        pairs = pairs.sort_values(["place_x", "place_y"])
        later, earlier = pairs[["place_x", "place_y"]].to_numpy().T
        in_ld = self.matrices.linked(markers[later], markers[earlier], self.r2)
        alike = (rows[later] != rows[earlier]) & in_ld
        for link, other in zip(later[alike].tolist(), earlier[alike].tolist(), strict=True):
            if leaders[link] == link and leaders[other] == other:
                leaders[link] = other
        return leaders
