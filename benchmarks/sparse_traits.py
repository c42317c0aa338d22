"""True and false links in sparse tables of traits, beside a scan of each trait, for docs/flaws.md.

Usage: sparse_traits.py [NAME ...], with names from `STUDIES`.
"""

import logging
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
from harness import Row, in_processes, print_table, run_benchmarks, save_counts, spread
from simulations.sparse import scan_each_trait, sparse_traits

import higt

SEEDS = range(1000, 1010)  # lower seeds were used to develop the method
STUDIES = {"traits": {}, "placed": {"placed": True}, "related": {"related": True}}


def count(name: str, seed: int) -> list[Row]:
    """Make one data set, and return the true and the false links of higt and of the scan."""
    logging.disable(logging.WARNING)  # the note on the sparse table is expected
    with tempfile.TemporaryDirectory() as folder:
        study = sparse_traits(Path(folder), seed, **STUDIES[name])
        found = {"higt": higt.analyse(study.config)["links"], "scan": scan_each_trait(study)}
    rows = []
    for method, links in found.items():
        false, judged = study.is_false(links), ~links.chrom.isin(study.polygenic)
        true = links.gene[judged & ~false].nunique()
        rows.append({"method": method, "true": true, "share": false.sum() / max(judged.sum(), 1)})
    return rows


def measure(name: str) -> None:
    """Print each method's true links and its share of false links, over all data sets."""
    each = in_processes(count, ((name, seed) for seed in SEEDS))
    save_counts(f"sparse_{name}", counts := pd.DataFrame([row for rows in each for row in rows]))
    print_table(
        [
            {"study": name, "method": method, "QTLs found": f"{of_method.true.mean():.0f}"}
            | {"false links": f"{of_method.share.mean():.1%}", **spread(of_method.share)}
            for method, of_method in counts.groupby("method")
        ]
    )


if __name__ == "__main__":
    run_benchmarks({name: partial(measure, name) for name in STUDIES})
