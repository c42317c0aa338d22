"""higt beside R/qtl2, on the real haplotypes of Diversity Outbred mice and of MAGIC lines.

Usage: founders.py [NAME ...], with the names mice, magic and real. mice-0, magic-1 and the like
run one of the seeds for development. It needs an Rscript with qtl2, such as conda-forge's r-qtl2,
and recla.zip and arabmagic_tair9.zip of github.com/rqtl/qtl2data in the folder that
HIGT_MULTIPARENT_DIR names. R/qtl2's links are kept in results/power/founders, so delete them there
after a change to the planted studies.
"""

import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import print_table, run_benchmarks, save_counts
from simulations.founders import (
    BUNDLES,
    PANELS,
    Panel,
    PlantedFounders,
    plant_on,
    read_tsv,
    run_r,
)
from simulations.founders_peer import peer_links

from higt.analysis import analyse
from higt.datasets.outbred import write_sexes
from higt.io.atomic import replacing, write_table

SEEDS, DEVELOPMENT_SEEDS = (10, 11, 12), (0, 1)
METHODS = "R/qtl2", "higt"
FOUND = {  # which planted eQTLs each row of the table counts
    "local, two alleles": "kind == 'local' and alleles != 'founders'",
    "local, two alleles from the neutral spectrum": "kind == 'local' and alleles == 'variant'",
    "local, two alleles as at an array's SNP": "kind == 'local' and alleles == 'array'",
    "local, an effect for each founder": "kind == 'local' and alleles == 'founders'",
    "distant": "kind != 'local'",
    "distant, at a hotspot": "kind == 'hotspot'",
    "distant, lone": "kind == 'distant'",
}


def cached_peer(panel: Panel, seed: int, study: PlantedFounders) -> pd.DataFrame:
    """Return R/qtl2's links in a planted study, from the cache if they are there."""
    if not (path := panel.folder / f"links-{seed}.tsv").exists():
        write_table(path, peer_links(panel, study))
    return read_tsv(path)


def scored_links(study: PlantedFounders, links: pd.DataFrame) -> pd.DataFrame:
    """Score a method's links, and mark one link of each eQTL that it has found.

    An eQTL is `found` by a true link of its own layer, and `split` if it has several true links.
    """
    scored = study.score(links[["gene", "chrom", "pos", "kind", "start", "end"]])
    qtls = study.truth.reindex(scored.qtl).reset_index(drop=True)
    in_layer = scored.true & ((scored.kind == "local") == (qtls.kind == "local"))
    found = in_layer & ~scored.qtl.where(in_layer).duplicated()
    marks = {name: found & qtls.index.isin(qtls.query(which).index) for name, which in FOUND.items()}
    return scored.assign(found=found, split=found & scored.qtl.duplicated(keep=False), **marks)


def measures(links: pd.DataFrame) -> dict[str, Any]:
    """Return a method's column of the table, from its scored links and hotspots in all studies."""

    def share(marks: "pd.Series[bool]") -> str:
        return f"{marks.mean():.1%} of {len(marks)}"

    cells: dict[str, Any] = {f"true links: {name}": int(links[name].sum()) for name in FOUND}
    cells["found eQTLs that are split"] = share(links[links.found.eq(True)].split)
    for kind, of_kind in links.groupby("kind", sort=False):
        true = of_kind[of_kind.true]
        cells[f"{kind}: false"] = share(~of_kind.true)
        cells[f"{kind}: intervals that hold the variant"] = share(true.covered)
        cells[f"{kind}: median interval"] = f"{(true.end - true.start).median() / 1e6:.2f} Mb"
    return cells


def compare(panel: Panel, seeds: Sequence[int]) -> None:
    """Print both methods' true and false links and their intervals, summed over planted studies."""
    scored, truths, peers = [], [], []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as scratch:
            study = plant_on(panel, seed, Path(scratch))
            peers.append(cached_peer(panel, seed, study))
            tables = analyse({"data": study.data, "local": {"distance": panel.distance}})
        for method, links in zip(METHODS, (peers[-1], tables["links"]), strict=True):
            scored.append(scored_links(study, links).assign(method=method, seed=seed))
        spots = study.score_hotspots(tables["hotspots"].query("confirmed"))
        spots = spots[["chrom", "pos", "start", "end", "true", "covered"]]
        scored.append(spots.assign(kind="hotspot", method="higt", seed=seed))
        truths.append(study.truth)
    links, truth, peer = (pd.concat(parts, ignore_index=True) for parts in (scored, truths, peers))
    save_counts(f"founders_{panel.name}", links)
    table = pd.DataFrame({name: measures(links[links.method == name]) for name in METHODS[::-1]})
    counts = table.iloc[: len(FOUND)]
    table["ratio"] = (counts["higt"] / counts["R/qtl2"]).map("{:.2f}".format)
    planted = [str(len(truth.query(which))) for which in FOUND.values()]
    table["planted"] = pd.Series(planted, counts.index)
    print_table([{"measure": name, **row} for name, row in table.fillna("").T.to_dict().items()])
    for kind in ("local", "distant"):
        chosen = [links.components[links.kind == kind].max() for links in peers]
        print(f"R/qtl2's {kind} search has {', '.join(map(str, chosen))} PCs.")
    print(f"Its LOD scores are within {peer.lod_error.max():.2f} of scan1's, where compared.\n")


def real_peaks(panel: Panel) -> pd.DataFrame:
    """Return R/qtl2's peaks in the bundle's real traits, from the cache if they are there."""
    if not (path := panel.folder / "real.tsv").exists():
        with replacing(path) as scratch:
            run_r("qtl2_real.R", BUNDLES / panel.file, panel.folder / "model.rds", scratch)
    return read_tsv(path)


def real() -> None:
    """Print R/qtl2's peaks at a genome-wide 1%, each with higt's best link in LD with it."""
    for panel in PANELS.values():
        peaks, population = real_peaks(panel), panel.population(np.random.default_rng(0), 0)
        data = dict.fromkeys(["genotypes", "expression"], str(BUNDLES / panel.file))
        with tempfile.TemporaryDirectory() as scratch:
            data |= write_sexes(Path(scratch), population)
            links = analyse({"data": data})["links"]
        scored = PlantedFounders(data, peaks, population).score(links)
        best = scored[scored.true].sort_values("lod").groupby("qtl").last()
        at = {"higt's position": best.pos, "higt's LOD": best.lod, "higt's q": best.q}
        table = peaks.assign(link=peaks.index.isin(best.index)).join(pd.DataFrame(at))
        print(table.to_string(index=False))
        print(f"{panel.name}: {len(best)} of {len(peaks)} peaks are links, of {len(links)}.\n")


BENCHMARKS: dict[str, Callable[[], None]] = {"real": real}
for name, panel in PANELS.items():
    BENCHMARKS[name] = partial(compare, panel, SEEDS)
    BENCHMARKS |= {f"{name}-{seed}": partial(compare, panel, [seed]) for seed in DEVELOPMENT_SEEDS}

if __name__ == "__main__":
    if shutil.which("Rscript") and all((BUNDLES / p.file).exists() for p in PANELS.values()):
        run_benchmarks(BENCHMARKS, sys.argv[1:] or [*PANELS, "real"])
    else:
        print("Many founders are skipped: they need R/qtl2, and bundles in HIGT_MULTIPARENT_DIR.")
