"""Genes and markers of different genome builds."""

import numpy as np
import pytest
from helpers import settings_for, write, write_study

from higt.data.checks.builds import build_check
from higt.data.checks.effects import strong_effects
from higt.data.prepare.standardize import standardize
from higt.io.builds import stated_build

N, HOMES = 100, np.arange(60) * 10 + 5
RNG = np.random.default_rng(0)
GENOTYPES = RNG.binomial(2, 0.4, (600, N))
GRCH37, GRCH38 = "##contig=<ID=1,length=249250621>\n", "#!genome-build GRCh38.p13\n"


def warning_of(folder, shifts=0, causal=HOMES, vcf_header="", gtf_header="", homes=HOMES):
    """Markers lie 100 kb apart on three chromosomes, and a gene over each tenth."""
    noise = RNG.normal(size=(len(homes), N))
    data = write_study(folder, GENOTYPES, noise + 1.8 * GENOTYPES[causal])
    del data["markers"]
    head = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split() + [f"s{i:03}" for i in range(N)]
    rows = [
        [1 + j // 200, 100_000 * (j % 200 + 50), f"m{j}", *"AG...", "DS", *row]
        for j, row in enumerate(GENOTYPES)
    ]
    text = "".join("\t".join(map(str, row)) + "\n" for row in [head, *rows])
    data["genotypes"] = write(folder / "g.vcf", f"##fileformat=VCFv4.2\n{vcf_header}{text}")
    starts = 100_000 * (homes % 200 + 50) + np.broadcast_to(shifts, 3)[homes // 200]
    genes = (
        f'{1 + home // 200}\t.\tgene\t{start - 900}\t{start + 900}\t.\t+\t.\tgene_id "g{k}";\n'
        for k, (home, start) in enumerate(zip(homes, starts, strict=True))
    )
    settings = settings_for(data | {"genes": write(folder / "g.gtf", gtf_header + "".join(genes))})
    cohort = standardize(settings, folder / "cohort")
    return build_check(cohort, strong_effects(cohort), 1e6, settings.data)[1]


def test_one_build_gets_no_warning_though_effects_lie_far_from_their_genes(tmp_path):
    assert not warning_of(tmp_path, vcf_header=GRCH37, gtf_header="#!genome-build GRCh37.p13\n")
    assert not warning_of(tmp_path, causal=HOMES + RNG.choice([-4, -3, 3, 4], 60))


def test_effects_anywhere_on_their_genes_chromosomes_get_no_warning(tmp_path):
    homes = np.arange(300) * 2
    anywhere = np.random.default_rng(1).permuted(homes.reshape(3, -1), axis=1).ravel()
    assert not warning_of(tmp_path, causal=anywhere, homes=homes)


@pytest.mark.parametrize(
    ("shifts", "offset"),
    [([1_900_000, -2_400_000, 400_000], "+2,400,000 on 2"), ([0, 0, 3_000_000], "-3,000,000 on 3")],
)
def test_offset_of_strong_effects(shifts, offset, tmp_path):
    warning = warning_of(tmp_path, shifts)
    assert "g.gtf and" in warning and "g.vcf" in warning and offset in warning


def test_headers_that_name_two_builds(tmp_path):
    warning = warning_of(tmp_path, vcf_header=GRCH37, gtf_header=GRCH38)
    assert "g.vcf is of GRCh37" in warning and "g.gtf is of GRCh38" in warning


@pytest.mark.parametrize(
    ("headers", "sign"),
    [
        ({"vcf_header": "##contig=<ID=chr2,length=23000000>\n"}, "2 genes lie past the ends"),
        ({"gtf_header": "##sequence-region 3 1 24000000\n"}, "9 markers lie past the ends"),
    ],
)
def test_positions_past_the_end_of_a_chromosome(headers, sign, tmp_path):
    assert sign in warning_of(tmp_path, **headers)


@pytest.mark.parametrize(
    ("header", "build"),
    [
        ("##reference=file:///ref/hs37d5.fa.gz", "GRCh37"),
        ("##reference=hg19.fa\n##contig=<ID=chr1,length=248956422>", "GRCh38"),  # lifted over
        ("##description: annotation (GRCh38), version 44, mapped to GRCh37", "GRCh37"),
        ("#mm10.refGene.name\tmm10.refGene.chrom", "GRCm38"),
        ("##source=hg19_to_hg38\n#CHROM\tPOS\tB37\tmm9", ""),
    ],
)
def test_build_that_a_header_states(header, build, tmp_path):
    assert stated_build(write(tmp_path / "f", f"{header}\n1\t5\n")).name == build
