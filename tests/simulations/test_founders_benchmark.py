"""The benchmark of many founders scores links by the truth, and its LOD scores are R/qtl2's."""

import numpy as np
import pandas as pd
import pytest
from founders import scored_links
from helpers import run_r
from simulations.founders import PlantedFounders
from simulations.founders_peer import significant
from simulations.founders_scan import HERITABILITIES, Chromosome

from higt.datasets.outbred import Sizes, write_outbred
from higt.datasets.outbred_effects import Design


def test_links_are_scored_by_their_place_and_layer(tmp_path):
    mice = write_outbred(tmp_path, Sizes(90, 2, 60, 600), Design(40, ()), seed=0)
    qtls = mice.truth.query("kind == 'local'").iloc[:4]
    exact = qtls[["gene", "chrom", "pos", "kind"]].assign(start=qtls.pos, end=qtls.pos)
    far = (exact.pos + 62_000_000) % 125_000_000  # half a chromosome away
    links = [
        exact.iloc[[0, 1]],
        exact.assign(start=0, end=1).iloc[[1]],
        exact.assign(kind="distant").iloc[[2]],
        exact.assign(pos=far).iloc[[3]],
    ]
    scored = scored_links(PlantedFounders(mice.data, mice.truth, mice.population), pd.concat(links))
    assert list(scored.true) == [True, True, True, True, False]
    assert list(scored.covered) == [True, True, False, True, False]
    assert list(scored.found) == [True, True, False, False, False]
    assert list(scored.split) == [False, True, False, False, False]


def test_a_gene_is_judged_by_the_null_of_its_own_window():
    null = np.random.default_rng(0).random((1000, 2)) * [1, 10]
    assert list(significant(np.full((2, 2), 2.0), null, np.eye(2, dtype=bool))) == [True, False]


@pytest.mark.slow
def test_the_lod_scores_are_those_of_scan1(tmp_path):
    rng = np.random.default_rng(0)
    probs = rng.dirichlet(np.full(4, 0.3), (5, 80)).transpose(0, 2, 1)
    family, order = np.arange(80) // 8, rng.permutation(80)
    kinship = (np.equal.outer(family, family) + np.eye(80)) / 4
    traits = rng.normal(size=(6, 80)) + 0.5 * rng.normal(size=(6, 10))[:, family] + probs[2, 0]
    covariates = np.column_stack([np.ones(80), rng.normal(size=80)])
    for name, values in {
        "P": probs[..., order],
        "K": kinship,
        "Y": traits,
        "C": covariates.T,
    }.items():
        values.tofile(tmp_path / name)
    script = """ids <- as.character(1:80)
        read <- function(name) matrix(readBin(name, "double", 1e4), 80, dimnames = list(ids, NULL))
        probs <- list("1" = array(read("P"), c(80, 4, 5), list(ids, LETTERS[1:4], letters[1:5])))
        class(probs) <- c("calc_genoprob", "list")
        attr(probs, "is_x_chr") <- c("1" = FALSE)
        kinship <- read("K")
        colnames(kinship) <- ids
        lod <- qtl2::scan1(probs, read("Y"), kinship, read("C")[, 2, drop = FALSE])
        writeBin(c(lod), "lod")
        writeBin(c(attr(lod, "hsq")), "hsq")"""
    run_r("qtl2", script, tmp_path)
    assert 0.2 < np.fromfile(tmp_path / "hsq").max() < HERITABILITIES[-1]
    lod = Chromosome.of(probs, kinship).lod(traits, covariates, order)
    assert lod == pytest.approx(np.fromfile(tmp_path / "lod").reshape(6, 5), abs=0.1)
