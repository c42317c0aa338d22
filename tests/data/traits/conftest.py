from types import SimpleNamespace

import numpy as np
import pytest
from gwas_files import as_text, planted
from helpers import settings_for, write, write_study, write_vcf

from higt.data.prepare.standardize import standardize
from higt.data.traits.reading import read_trait
from higt.settings import GwasSettings


def study_of(folder, table, header=None):
    """A study of 200 donors with the table's variants: as a VCF with this header, or as numbers."""
    rng = np.random.default_rng(1)
    calls = rng.binomial(2, table.f.to_numpy()[:, None], (len(table), 200))
    data = write_study(folder, calls, rng.normal(size=(3, 200)))
    if header is not None:
        sites = table[["chrom", "pos", "id", "ref", "alt"]].astype(str).agg(" ".join, axis=1)
        write_vcf(path := folder / "genotypes.vcf", calls, sites)
        text = path.read_text().replace("#CHROM", f"{header}#CHROM")
        data = {"genotypes": write(path, text), "expression": data["expression"]}
    settings = settings_for(data)
    cohort = standardize(settings, folder / "cohort")

    def read(gwas, form="ssf", name="gwas.tsv", **options):
        """Read a table as a file of this format, or read text, or else the file of that name."""
        if gwas is not None:
            write(folder / name, gwas if isinstance(gwas, str) else as_text(gwas, form))
        given = GwasSettings(str(folder / name), **options)
        return read_trait("height", given, study.cohort, settings.data)

    study = SimpleNamespace(folder=folder, table=table, calls=calls, cohort=cohort, read=read)
    return study


@pytest.fixture(scope="package")
def study(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("study"), planted(120), "##reference=GRCh38\n")


@pytest.fixture
def other_study(tmp_path):
    return lambda table, header="": study_of(tmp_path, table, header)
