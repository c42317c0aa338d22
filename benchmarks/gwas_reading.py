"""The CPU time and memory of reading a large GWAS file, for docs/gwas_files.md.

    python benchmarks/gwas_reading.py [ROWS]

It writes a gzipped GWAS-SSF file and a table of a quarter as many markers to results/gwas_reading/,
unless they are there. A fresh process then reads the file, once for each way of matching.
"""

import gzip
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from harness import Row, print_table
from pyarrow import csv
from scipy.special import ndtr

from higt.data.cohort import Cohort
from higt.data.traits.reading import read_trait
from higt.io import store
from higt.io.spill import spilled_table
from higt.settings import DataSettings, GwasSettings

CHROMOSOMES, SAMPLES = 20, 400_000
ALLELES = pa.array(["A", "C", "G", "T", "ATT"])


def chromosomes(rows: int) -> Iterator[Any]:
    """Yield each chromosome's rows of a GWAS without any effect. A fifth of them are indels."""
    rng, size = np.random.default_rng(0), rows // CHROMOSOMES
    for chrom in range(CHROMOSOMES):
        frequency, z = rng.uniform(0.01, 0.99, size), rng.normal(size=size)
        se, other = (2 * SAMPLES * frequency * (1 - frequency)) ** -0.5, rng.integers(4, size=size)
        numbers = pa.array((chrom * size + np.arange(size)) * 48_271 % (2**31 - 1))
        columns = {
            "chromosome": np.full(size, chrom + 1),
            "base_pair_location": rng.integers(1, 280, size).cumsum(),
            "effect_allele": ALLELES.take((other + rng.integers(1, 5, size)) % 5),
            "other_allele": ALLELES.take(other),
            "beta": (z * se).round(8),
            "standard_error": se.round(8),
            "effect_allele_frequency": frequency.round(6),
            "p_value": (2 * ndtr(-np.abs(z))).astype(np.float32),
            "rsid": pc.binary_join_element_wise("rs", numbers.cast(pa.string()), ""),
            "n": np.full(size, SAMPLES),
        }
        yield pa.table(columns)


def write_inputs(folder: Path, rows: int) -> None:
    """Write the GWAS, and a table of markers that has every fourth of its variants."""
    folder.mkdir(parents=True, exist_ok=True)
    options = csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    names = {"rsid": "marker", "base_pair_location": "pos", "effect_allele": "allele"}

    def markers(file: Any) -> Iterator[pd.DataFrame]:
        for number, table in enumerate(chromosomes(rows)):
            file.write(("\t".join(table.column_names) + "\n").encode() * (number == 0))
            csv.write_csv(table, file, options)
            ours = table.take(np.arange(0, len(table), 4)).to_pandas().rename(columns=names)
            coding = {"average": 2 * ours.effect_allele_frequency, "low": 0, "high": 2}
            site = {"chrom": str(number + 1), "pos": ours.pos * 1.0, "other": ours.other_allele}
            yield ours[["marker", "allele"]].assign(**site, **coding)

    with gzip.open(folder / "gwas.tsv.gz", "wb", compresslevel=1) as file:
        table = spilled_table(markers(file))
    store.save(folder / "markers.npz", "markers", names=table)


def measure(folder: Path, match: Any) -> Row:
    """Read the GWAS against the memory-mapped markers, which is all that it needs of a cohort."""
    names = store.load(folder / "markers.npz", "markers", fixed=True)["names"]
    nothing: Any = None
    cohort = Cohort(nothing, nothing, [], names, names, nothing, nothing, nothing, {}, nothing, [])
    started, path = time.process_time(), folder / "gwas.tsv.gz"
    trait = read_trait("trait", GwasSettings(str(path), match=match), cohort, DataSettings())
    return {
        "match": match,
        "MB of gzip": f"{path.stat().st_size / 1e6:.0f}",
        "matched": f"{len(trait.variants):,} of {len(names):,}",
        "CPU seconds": f"{time.process_time() - started:.1f}",
        "peak MB": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f}",
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 20_000_000
    place = Path("results/gwas_reading", str(count))
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        if not (place / "markers.npz").exists():
            pool.submit(write_inputs, place, count).result()
        print_table([pool.submit(measure, place, how).result() for how in ("position", "rsid")])
