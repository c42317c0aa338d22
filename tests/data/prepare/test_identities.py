"""Samples, genes and variants that are the same, or not, though their names say otherwise."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cohort_of, settings_for, write, write_rows, write_study, write_vcf

from higt import analysis
from higt.data.cis_regions import CisRegions
from higt.data.cohort import load_cohort
from higt.data.identities import gene_ids
from higt.data.prepare.expression.gene_names import as_spelt_in
from higt.io.conditions import conditions_of
from higt.io.config import resolve

RNG = np.random.default_rng(0)
CALLS, VALUES = RNG.binomial(2, 0.4, (6, 60)), RNG.normal(size=(4, 60))


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Tissue": "liver lung liver lung"}, ["liver", "lung"]),
        ({"cell_type": "T T B B"}, []),  # no donor's samples differ
        ({"qtl_group": "Treg mono Treg mono", "condition": "naive " * 4}, ["Treg", "mono"]),
        ({"tissue": "a b a a", "condition": "x x x y"}, ["a_x", "b_x", "a_y"]),
        ({"tissue": "a a a a", "condition": "x y x y", "lane": "1 2 3 4"}, ["x", "y"]),
    ],
)
def test_a_column_of_tissues_in_the_sample_sheet_gives_conditions(columns, expected, tmp_path):
    cells = {"sample": "1 2 3 4", "donor": "d d e e"} | columns
    sheet = pd.DataFrame({name: text.split() for name, text in cells.items()}).to_csv(index=False)
    data = write_study(tmp_path, CALLS, VALUES) | {"samples": write(tmp_path / "sheet", sheet)}
    assert list(conditions_of(settings_for(data)).values()) == expected


def test_ids_match_across_conditions_only_if_the_match_is_unique():
    known = ["ENSG1.5", "ENSG2.1", "ENSG2.1_PAR_Y", "1:5:9:clu_7_+", "ENSG3.1", "ENSG3.2", "a.1"]
    given = ["ENSG1", "ENSG2.2_PAR_Y", "ENSG2.2", "1:5:9:clu_12_+", "ENSG3.4", "a.2"]
    assert as_spelt_in(given, known) == [known[0], known[2], known[1], known[3], *given[4:]]


def test_a_gene_with_another_version_in_each_tissue_is_one_gene(tmp_path):
    files = {}
    for version, name in enumerate(["liver", "lung"], 1):
        path = Path(write_rows(tmp_path / name, VALUES + RNG.normal(size=(4, 60)), range(60)))
        files[name] = write(path, path.read_text().replace("\ng1\t", f"\nENSG1.{version}\t"))
    data = write_study(tmp_path, CALLS, VALUES) | {"expression": files}
    study = analysis.open_study(resolve({"data": data, "results": str(tmp_path / "out")}), 1)
    analysis.read_and_check(study)
    for part in (study, *study.conditions):
        assert load_cohort(part.files["cohort"]).genes.gene.tolist() == [
            "g0",
            "ENSG1.1",
            "g2",
            "g3",
        ]


@pytest.mark.parametrize(
    ("ids", "groups", "genes"),
    [
        ("1:1:5:clu_7_+ 1:2:5:clu_7_+ 1:3:5:clu_8_- g", "", "1:clu_7_+ 1:clu_7_+ 1:clu_8_- g"),
        ("1:1:5:clu_7:A 1:2:5:clu_7:A 1:3:5:clu_8:A 1:4:5:clu_9:B", "", "A A A B"),
        ("a b c d", "ALPHA Alpha ENSG1.2 ENSG1.3", "ALPHA ALPHA ENSG1.2 ENSG1.2"),
    ],
)
def test_rows_of_one_cluster_or_of_one_group_in_two_spellings_are_one_gene(
    ids, groups, genes, tmp_path
):
    leading = {"#chr": "1", "start": range(4), "end": 9, "pid": ids.split()}
    leading |= {"gid": groups.split(), "strand": "+"} if groups else {}
    bed = pd.DataFrame(leading).join(pd.DataFrame(VALUES, columns=[f"s{i:03}" for i in range(60)]))
    data = write_study(tmp_path, CALLS, VALUES)
    data["expression"] = write(tmp_path / "e.bed", bed.to_csv(sep="\t", index=False))
    assert gene_ids(cohort_of(tmp_path, data).genes).tolist() == genes.split()


def test_a_variant_in_two_files_keeps_its_record_with_most_calls(tmp_path):
    variants = [f"1 {j + 1} m{j} A G" for j in range(6)]
    first = np.where((np.arange(6) == 1)[:, None] & (np.arange(60) < 9), -1, CALLS)
    again = [2 - CALLS[0], CALLS[1], CALLS[2], CALLS[5], CALLS[4]]
    others = [
        "1 1 swapped G A",
        "1 2 fuller A G",
        "1 3 strand T C",
        "1 4 unlike A G",
        "1 5 third A C",
    ]
    files = [
        write_vcf(tmp_path / "a.vcf", first, variants),
        write_vcf(tmp_path / "b.vcf", again, others),
    ]
    expression = write_rows(tmp_path / "e", VALUES, range(60))
    cohort = cohort_of(tmp_path, {"genotypes": files, "expression": expression})
    repeats = cohort.dropped.query("reason == 'the same variant as another marker'")
    assert set(repeats.id) == {"swapped", "m1", "strand"}
    assert len(cohort.names) == 8


@pytest.mark.parametrize(
    ("alt", "info", "local"),
    [
        ("<INV>", "END=9000", True),
        ("<DEL>", "SVLEN=-8000", True),
        ("<DEL>", "END=4000", False),
        ("<INS>", "SVLEN=8000", False),
    ],
)
def test_a_gene_within_a_structural_variant_is_in_cis_to_it(alt, info, local, tmp_path):
    variants = [f"1 1000 m0 A {alt}", *(f"1 {5000 + j} m{j} A G" for j in range(1, 6))]
    vcf = Path(write_vcf(tmp_path / "g.vcf", CALLS, variants))
    write(vcf, vcf.read_text().replace(f"{alt}\t.\t.\t.", f"{alt}\t.\t.\t{info}"))
    genes = "gene,chrom,start,end\ng0,1,5000,5100\ng1,1,9900,9950\ng2,2,5000,5100\ng3,1,900,950"
    data = {"expression": write_rows(tmp_path / "e", VALUES, range(60)), "genotypes": str(vcf)}
    cohort = cohort_of(tmp_path, data | {"genes": write(tmp_path / "genes", genes)})
    assert CisRegions.of(cohort, 500, 0.9).at(0).tolist() == [local, False, False, True]
