"""The column `caveats` of the links and the hotspots: short codes for reasons to doubt them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.results.hotspots.pattern import peak_genotypes
from higt.tables import Tables

# Targets copy a gene if it accounts for this share of their LOD score, if they follow it this
# clearly among samples of one genotype, and if this share of them move in its direction.
COPIED_LOD, COPIED_Z, COPIED_DIRECTION = 0.9, 3, 0.8


def with_caveats(tables: Tables, flags: pd.DataFrame, cohort: Cohort, has_table: bool) -> Tables:
    """Add the column `caveats` to the tables of links and of hotspots.

    Args:
        tables: The result tables, with the hotspots' candidate genes.
        flags: For each row of `associations`, whether it is `cross_mapped` or `via_factor`.
        cohort: The study.
        has_table: Whether the user gave `data.cross_mapping`. If not, cross-mapping is suspected
            where a hotspot's targets merely copy one gene at its peak.
    """
    hotspots, terms = tables["hotspots"], tables["associations"]
    suspects = {} if has_table else copied_genes(tables, cohort)
    suspected = terms.hotspot.isin(suspects) & (terms.kind != "local")
    of_links = _codes(
        {"cross_mapping": flags.cross_mapped | suspected, "via_factor": flags.via_factor}
    )
    few = hotspots.reindex(columns=["carrier_samples"], fill_value="").carrier_samples != ""
    of_hotspots = _codes({"cross_mapping": hotspots.hotspot.isin(suspects), "few_carriers": few})
    links = {
        name: tables[name].assign(caveats=of_links)
        for name in {"links", "associations"} & {*tables}
    }
    copied = pd.Series([suspects.get(name, "") for name in hotspots.hotspot], hotspots.index, "str")
    return tables | links | {"hotspots": hotspots.assign(caveats=of_hotspots, copied_gene=copied)}


def copied_genes(tables: Tables, cohort: Cohort) -> dict[str, str]:
    """Find the hotspots that may be artefacts of cross-mapping, and name each one's source gene.

    Such a hotspot has a gene at its peak whose expression explains nearly all of the effect on
    the targets, and most targets change in the same direction as that gene. Paralogs that
    receive some of its reads look like this, but so can a true regulator's targets.
    """
    candidates, terms = tables["candidates"], tables["associations"]
    ids = pd.Index(cohort.genes.gene)
    likely = candidates[(candidates.mediated >= COPIED_LOD) & (candidates.mediation_z >= COPIED_Z)]
    peaks, copied = tables["hotspots"].set_index("hotspot").marker, dict[str, str]()
    for hotspot, gene in likely[["hotspot", "gene"]].to_numpy():
        targets = terms.gene[(terms.hotspot == hotspot) & (terms.kind != "local")].unique()
        rows = ids.get_indexer(pd.Index([gene, *targets]))
        x = peak_genotypes(cohort.matrices, cohort.marker_rows(peaks[[hotspot]])[0], rows[1:])
        signs = np.sign(cohort.matrices.expression[rows] @ x)
        if np.mean(signs[1:] == signs[0]) >= COPIED_DIRECTION:
            copied.setdefault(hotspot, gene)
    return copied


def _codes(applies: Mapping[str, "pd.Series[bool]"]) -> "pd.Series[str]":
    """Return for each row the codes that apply to it, joined by commas."""
    flags = pd.DataFrame(applies, dtype=bool)
    codes = flags.columns.to_numpy()
    return pd.Series([",".join(codes[row]) for row in flags.to_numpy()], flags.index, "str")
