"""Reading the founders' VCF."""

import gzip
from types import SimpleNamespace

import pandas as pd
import pytest

from higt.data.founder_variants.reading import read_founder_variants
from higt.data.founder_variants.stored import FounderVariants
from higt.errors import InputError
from higt.io.config import resolve
from higt.settings import DataSettings

HEADER = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT 129S1 other A_J"
RECORDS = """chrX 500 last A C . . . GT 1/1 0/0 1/1
chr1 3000000 . G T,GA . PASS . GT 1/1 0/0 2/2
chr1 1000000 first A C . PASS . GT 0/0 ./. 1|1
chr1 1000001 mixed A C . PASS . GT 0/1 0/0 1/1
chr1 1000002 gap A C . PASS . GT ./. 0/0 1/1
chr1 1000003 poor A C . LowQual . GT 0/0 0/0 1/1
chr1 1000004 alike A C . PASS . GT 0/0 1/1 0/0
chrY 7 y A C . PASS . GT 0/0 0/0 1/1
"""
SAMPLES = {"A": "A/J", "B": "reference", "C": "129S1"}
IN_BP = {"in_base_pairs": True, "unit": "Mb", "base_pairs_per_unit": 1e6}


def read(folder, samples=SAMPLES, founders="ABC", records=RECORDS, end=90, **facts):
    path = folder / "founders.vcf.gz"
    text = "##fileformat=VCFv4.2\n" + f"{HEADER}\n{records}".replace(" ", "\t")
    path.write_bytes(gzip.compress(text.encode()))
    markers = pd.DataFrame({"chrom": ["1", "2", "X"], "pos": [1.5, 2, end]})
    cohort = SimpleNamespace(founders=list(founders), markers=markers, facts=IN_BP | facts)
    cohort.placed_markers, cohort.marker_positions = 3, markers.pos.to_numpy()
    data = DataSettings(founder_variants=str(path), founder_samples=samples)
    read_founder_variants(cohort, data).save(folder / "stored.npz")
    return FounderVariants.load(folder / "stored.npz")


def test_each_usable_allele_is_stored_with_its_carriers_and_the_others_are_counted(tmp_path):
    variants = read(tmp_path)
    assert variants.described(range(4)).to_numpy().tolist() == [
        ["first", "A", "C", "1", 1e6, "A"],
        ["chr1:3000000:G:T", "G", "T", "1", 3e6, "C"],
        ["chr1:3000000:G:GA", "G", "GA", "1", 3e6, "A"],
        ["last", "A", "C", "X", 500, "A,C"],
    ]
    assert dict(variants.rows) == {
        "Founders' variants": "4 of 9 are usable; 1 on a chromosome without loci; 1 filtered out "
        "by the VCF; 1 with a founder's call missing; 1 with a heterozygous founder; 1 with the "
        "same allele in all founders",
        "Founders' samples": "A = A_J, B = reference, C = 129S1",
    }
    assert "on the chromosomes '2'" in variants.notes[0] and "3 variants" in variants.notes[1]


@pytest.mark.parametrize(("end", "unit"), [(90, 1e6), (90e6, 1)])
def test_positions_are_in_the_unit_of_the_physical_map(tmp_path, end, unit):
    first, positions, _ = read(tmp_path, end=end, in_base_pairs=False).between(
        "1", 2e6 / unit, 3e6 / unit
    )
    assert (first, positions.tolist()) == (1, [3e6 / unit] * 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"samples": None}, "founders are 'A', 'B', 'C', and .* are '129S1', 'other', 'A_J'"),
        ({"samples": SAMPLES | {"D": "other"}}, "there is no founder 'D'"),
        ({"samples": SAMPLES | {"C": "A_J"}}, "'A', 'C' do not each have a sample"),
        ({"founders": ""}, "haplotypes of 3 to 64 founders"),
        ({"in_base_pairs": False, "base_pairs_per_unit": None}, "no physical map"),
        ({"records": "c9 5 . A C . . . GT 0/0 0/0 1/1\n"}, "0 of 1 .* are 'c9', and .* '1', '2'"),
    ],
)
def test_a_vcf_that_does_not_fit_the_study_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, **changes)


def test_a_joint_analysis_refuses_the_variants():
    data = {"genotypes": "do.json", "expression": "e.tsv", "founder_variants": "founders.vcf"}
    with pytest.raises(InputError, match=r"data\.founder_variants: .* joint analysis"):
        resolve({"data": data, "analysis": "joint"})
