"""Another run's links, tested in this study, and what else consortia ask of the links."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import QUICK, searched, write, write_study, write_vcf
from scipy.stats import kstest

from higt import analysis
from higt.errors import InputError
from higt.stages.followup import replicate

SAMPLES, MARKERS, GENES = 150, 400, 40
ALLELES = {3: "A T"}  # REF and ALT. The other markers have A and G
HEADER = "gene marker chrom pos allele ref beta kind hotspot\n"


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Markers without LD. Gene k has an effect of marker 10k + 3 if k < 20, and lies beside it."""
    folder, rng = tmp_path_factory.mktemp("replication"), np.random.default_rng(0)
    calls = rng.binomial(2, rng.uniform(0.2, 0.8, (MARKERS, 1)), (MARKERS, SAMPLES))
    Y = rng.normal(size=(GENES, SAMPLES))
    Y[:20] += 1.5 * calls[3:200:10]
    data = write_study(folder, calls, Y)
    variants = [f"chr1 {1000 * j + 1} m{j} {ALLELES.get(j, 'A G')}" for j in range(MARKERS)]
    data |= {"genotypes": write_vcf(folder / "calls.vcf", calls, variants), "markers": None}
    genes = (
        f"g{k} 1 {10_000 * k + 2001} {10_000 * k + 2501} {'+-'[k % 2]}\n" for k in range(GENES)
    )
    data["genes"] = write(folder / "genes.txt", "gene chrom start end strand\n" + "".join(genes))
    local = {"distance": 20_000, "factors": 0, "permutations": 4000}
    config = QUICK | {"data": data, "local": local, "export": {"significant_pairs": True}}
    analysis.describe(study := searched(folder, config))
    return study, calls, Y


def replicated(study, text):
    settings = replace(study.settings, replicate=write(study.folder / "theirs.txt", text))
    replace(study, settings=settings).run(replicate)
    return study.tables["replication"]


def test_links_have_the_other_allele_its_frequency_and_the_distance_along_the_strand(planted):
    study, calls, _ = planted
    links = study.tables["links"].set_index("marker").loc[["m3", "m13"]]
    frequencies = calls[[3, 13]].mean(axis=1) / 2
    assert links.ref.tolist() == ["A", "A"] and links.distance.tolist() == [1000, -500]
    np.testing.assert_allclose(links.maf, np.minimum(frequencies, 1 - frequencies))


def test_a_nominal_threshold_without_ld_is_sidaks(planted):
    """Half of the genes are null, so that the genes' FDR is 5% at p = 0.05 or somewhat below."""
    tables = planted[0].tables
    genes, thresholds = tables["local_genes"], tables["nominal_thresholds"]
    nulls = 2 * (1 + np.sum(genes.p_window > 0.5))
    level = 0.05 * min(np.sum(genes.q <= 0.05) / nulls, 1)
    np.testing.assert_allclose(
        thresholds.p_threshold, 1 - (1 - level) ** (1 / thresholds.markers), 0.2
    )


def test_a_link_is_matched_by_name_or_position_and_its_effect_counts_their_allele(planted):
    study, calls, Y = planted
    lines = [
        "g1 m13 1 13001 G A 1 local -",
        "g2.4 m23 1 23001 G A 1 local -",
        "g3 rs99 chr1 33001 A G -1 local -",
        "g4 m43 1 999 C T 1 distant H1",
        "g5 m53 1 53001 C A 1 local -",
        "g6 rs5 1 63500 G A 1 local -",
        "g0 m3 1 3001 T A 1 local -",
    ]
    table = replicated(study, HEADER + "\n".join(lines))
    statuses = "tested no_gene tested tested other_alleles no_variant tested"
    assert table.status.tolist() == statuses.split()
    for row, gene, sign in ((0, 1, 1), (2, 3, -1), (3, 4, 1)):
        fit = sm.OLS(Y[gene], sm.add_constant(calls[10 * gene + 3])).fit()
        np.testing.assert_allclose(
            table.loc[row, ["beta", "se"]].tolist(), [sign * fit.params[1], fit.bse[1]], 1e-4
        )
        assert table.same_sign[row] and table.matched_marker[row] == f"m{10 * gene + 3}"
    # One link is on the other strand, so the strand of the A/T variant is in doubt.
    assert table.p[6] < 1e-9 and pd.isna(table.same_sign[6])


def test_the_summary_tells_true_links_from_false_ones(planted):
    true = [f"g{k} m{10 * k + 3} 1 NA G A 1 local \n" for k in range(1, 20)]
    false = [f"g{20 + j % 20} m{j} 1 NA G A 1 distant H1\n" for j in range(4, 204)]
    table = replicated(planted[0], (HEADER + "".join(true + false)).replace(" ", "\t"))
    summary = planted[0].tables["replication_summary"]
    assert (summary.kind + summary.hotspot).tolist() == ["local", "distant", "H1"]
    assert summary.same_sign[0] == 1 and summary.pi1[0] == 1 - 2 / 19
    # Three standard errors of a share among 200, and of twice that share.
    assert abs(summary.same_sign[1] - 0.5) < 0.11 and summary.pi1[1] < 0.22
    assert kstest(table.p[table.kind == "distant"], "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gene\tsnp\tbeta\ng1\tm13\t1\n", "theirs.txt, line 1: .* no column 'marker'"),
        ("gene\tmarker\tbeta\ng1\tm13\t1\ng2\tm23\tbig\n", "line 3: 'big' in the column 'beta'"),
        ("gene\tmarker\tbeta\nACT1\tm13\t1\n", "0 of 1 can be tested; 1 of a gene that this"),
    ],
)
def test_a_file_that_cannot_serve_is_refused_with_the_cause(planted, text, message):
    with pytest.raises(InputError, match=message):
        replicated(planted[0], text)


def test_a_run_without_links_gives_empty_tables(planted):
    assert replicated(planted[0], HEADER.replace(" ", "\t")).empty


@pytest.mark.parametrize("pos", ["33,001", "33.001", "33\u00a0001"])
def test_a_file_that_went_through_a_spreadsheet_is_read_alike(planted, pos):
    rows = f"g3 rs99 1 {pos} G A \u22121,5 Local H1\nTotal      -1,5  \n"
    table = replicated(planted[0], (HEADER.title() + rows).replace(" ", "\t"))
    found = table[["matched_marker", "discovery_beta", "kind"]].to_numpy().tolist()
    assert found == [["m33", -1.5, "local"]]
