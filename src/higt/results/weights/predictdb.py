"""The prediction models as PredictDB databases with their covariances, for S-PrediXcan."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow.csv import WriteOptions, write_csv

from higt.data.annotations.symbols import Symbols
from higt.data.cohort import Cohort
from higt.io.atomic import Location, replacing
from higt.io.conditions import export_name
from higt.results.exports.variants import variant_table
from higt.results.weights.models import Models
from higt.solver.runtime.mapped import take
from higt.stats.qvalues import benjamini_hochberg

COLUMNS = ["gene", "rsid", "varID", "ref_allele", "eff_allele", "weight"]
PREDICTIVE_P = 0.05  # S-PrediXcan tests every model that it is given, so weaker ones are left out
DECIMALS = 6  # of a covariance. A variant with a frequency of 1% then has five significant digits
SEPARATORS = r'[\s"]'  # S-PrediXcan splits its files at white space, and honours quotes


def write_predictdb(folder: Location, models: Models, cohort: Cohort, symbols: Symbols) -> None:
    """Write each condition's predictive models to `folder`, as NAME.db and NAME.txt.gz.

    NAME is the condition's number and name, such as 2-lung, or "models" in a study without any.
    """
    conditions = enumerate(cohort.facts.get("conditions", []), 1)
    names = [f"{number}-{export_name(name)}" for number, name in conditions]
    variants = _variants(cohort, models.weights.site)
    with replacing(folder) as scratch:
        scratch.mkdir()
        for number, name in enumerate(names or ["models"]):
            extra, weights = _tables(models, number, cohort, symbols)
            weights = weights.join(variants, on="site")
            with closing(sqlite3.connect(scratch / f"{name}.db")) as database:
                extra.to_sql("extra", database, index=False)
                weights[COLUMNS].to_sql("weights", database, index=False)
            _write_covariances(scratch / f"{name}.txt.gz", weights, cohort)


def _tables(
    models: Models, condition: int, cohort: Cohort, symbols: Symbols
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return PredictDB's table `extra` for one condition, and the weights of the models in it.
    The weights are sorted by gene id, the order in which S-PrediXcan asks for covariances."""
    tested = models.models[models.models.condition == condition].set_index("gene")
    tested["q"] = benjamini_hochberg(tested.p.fillna(1).to_numpy())
    weights = models.weights[models.weights.condition == condition]
    weights = weights[weights.gene.isin(tested.index[tested.p < PREDICTIVE_P])]
    sizes, given = weights.groupby("gene").size(), cohort.genes.gene
    ids, kept = given.str.replace(SEPARATORS, "_", regex=True).to_numpy(), tested.loc[sizes.index]
    extra = {
        "gene": ids[kept.index],
        "genename": [symbols.get(gene, gene) for gene in given.iloc[kept.index]],
        "n.snps.in.model": sizes,
        "pred.perf.R2": kept.r**2,
        "pred.perf.pval": kept.p,
        "pred.perf.qval": kept.q,
    }
    return pd.DataFrame(extra), weights.assign(gene=ids[weights.gene]).sort_values(["gene", "site"])


def _variants(cohort: Cohort, sites: "pd.Series[int]") -> pd.DataFrame:
    """Return PredictDB's ids and alleles of the markers, indexed by site. S-PrediXcan needs a
    unique `rsid`, so a marker without one, or with an earlier marker's, gets its `varID` there."""
    table = variant_table(cohort, np.unique(sites))
    variant = table.variant.astype(str).str.replace(SEPARATORS, "_", regex=True)
    rsid = table.rsid.where(table.rsid.notna() & ~table.rsid.duplicated(), variant)
    columns = {"rsid": rsid, "varID": variant, "ref_allele": table.ref, "eff_allele": table.alt}
    return pd.DataFrame(columns)


def _write_covariances(path: Path, weights: pd.DataFrame, cohort: Cohort) -> None:
    """Write the upper triangle of each model's covariance matrix of covariate-adjusted dosages."""
    stored = (cohort.names[column].to_numpy() for column in ("row", "sign", "scale"))
    rows, signs, scales = take(weights.site, *stored)
    sds = np.nan_to_num(signs * scales) / np.sqrt(cohort.matrices.freedom + 1)
    ids = pa.array(weights.rsid.tolist(), pa.string())
    options = WriteOptions(include_header=False, delimiter=" ", quoting_style="none")
    # The fastest level of compression, since a whole genome has tens of millions of lines.
    with gzip.GzipFile(path, "wb", compresslevel=1, mtime=0) as file:
        file.write(b"GENE RSID1 RSID2 VALUE\n")
        for gene, places in weights.groupby("gene").indices.items():
            X = cohort.genotypes[rows[places]] * sds[places, None]
            first, second = np.triu_indices(len(places))
            pairs = ids.take(places[first]), ids.take(places[second])
            values = (X @ X.T)[first, second].astype(float).round(DECIMALS)
            lines = pa.table([pa.repeat(gene, len(values)), *pairs, values], list("gabv"))
            write_csv(lines, file, options)
