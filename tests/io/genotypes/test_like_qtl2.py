"""The founder probabilities are those of R/qtl2, and its saved probabilities are read."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bundles import MALE, MARKERS, SAMPLES, opened, write_bundle
from helpers import run_r

from higt.errors import InputError
from higt.io.control import MANY_PARENTS

pytestmark = pytest.mark.slow
MANY = [*MANY_PARENTS, "genail5", "genril5"]
TWO = ["f2", "bc", "riself", "risib", "dh", "ail"]
MAP_FUNCTIONS = dict(zip(MANY + TWO, ["c-f", "kosambi", "morgan", "haldane"] * 5, strict=False))
STEP = 2.5
WRITE = """
library(qtl2)
write_copies <- function(probs, name, map) {
  alleles <- genoprob_to_alleleprob(probs)
  if (attr(probs, "crosstype") == "bc") alleles <- lapply(probs, function(p) {
    b <- p[, "AB", ] / 2 + if (ncol(p) > 2) p[, "BY", ] else 0
    aperm(simplify2array(list(1 - b, b)), c(1, 3, 2))
  })
  writeBin(2 * unlist(lapply(alleles, as.vector), use.names = FALSE), paste0(name, ".bin"))
  loci <- data.frame(id = unlist(lapply(map, names)), pos = unlist(map))
  write.csv(loci, paste0(name, ".csv"))
}
"""
SIMULATED = """
compute <- function(kind, map_function) {
  cross <- read_cross2(file.path(kind, "cross.json"))
  map <- insert_pseudomarkers(cross$gmap, step = STEP)
  probs <- calc_genoprob(cross, map, error_prob = 0.01, map_function = map_function)
  pmap <- interp_map(map, cross$gmap, cross$pmap)
  write_copies(probs, kind, pmap)
  saveRDS(probs, paste0(kind, ".rds"))
  saveRDS(pmap, paste0(kind, "_map.rds"))
  alleles <- genoprob_to_alleleprob(probs)
  helper <- function(x) x
  save(cross, alleles, helper, map, pmap, file = paste0(kind, ".RData"))
  if (kind != "ail") return()
  save(probs, alleles, file = "both.RData")
  saveRDS(lapply(probs, function(a) a / 2), "halved.rds")
}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """R/qtl2's results for a bundle of each type, and for one that follows higt's advice."""
    folder = tmp_path_factory.mktemp("qtl2")
    script = WRITE + SIMULATED.replace("STEP", str(STEP))
    for kind, map_function in MAP_FUNCTIONS.items():
        write_bundle(folder / kind, kind)
        script += f'compute("{kind}", "{map_function}")\n'
    with pytest.raises(InputError, match="no model of the crosstype 'dof1'") as refusal:
        opened(write_bundle(folder / "dof1", "dof1"))
    advice = str(refusal.value).split("R/qtl2: ")[1].split(". Give")[0]
    script += f'cross <- read_cross2("dof1/cross.json")\n{advice}\n'
    run_r("qtl2", f'{script}write_copies(readRDS("probs.rds"), "dof1", cross$pmap)', folder)
    return folder


def of_qtl2(folder, name, samples=SAMPLES):
    loci = pd.read_csv(folder / f"{name}.csv")
    return loci, np.fromfile(folder / f"{name}.bin").reshape(len(loci), -1, len(samples))


def modelled(folder, kind):
    options = {"error_rate": 0.01, "map_function": MAP_FUNCTIONS[kind], "step": STEP}
    return opened(folder / kind / "cross.json", **options)


@pytest.mark.parametrize("kind", MANY)
def test_founder_dosages_and_pseudomarkers_are_those_of_qtl2(kind, folder):
    (loci, copies), found = of_qtl2(folder, kind), modelled(folder, kind).whole()
    assert list(found.labels.id) == list(loci.id) and len(loci) > 2 * len(MARKERS) - 10
    np.testing.assert_allclose(found.labels.pos, loci.pos)
    # R/qtl2's transitions between ail3's genotypes do not add up to one. A male's X is right.
    compared = np.ix_(found.labels.chrom == "X", range(3), MALE) if kind == "ail3" else ...
    np.testing.assert_allclose(found.values[compared], copies[compared], atol=1e-4)


@pytest.mark.parametrize("kind", TWO)
def test_expected_dosages_of_two_parents_are_those_of_qtl2(kind, folder):
    (loci, copies), blocks = of_qtl2(folder, kind), list(modelled(folder, kind).blocks)
    found = pd.concat(pd.DataFrame(block.expected, block.labels.id) for block in blocks)
    found = found.loc[loci.id].to_numpy()
    # On X, R/qtl2 counts a wrong or a partly informative call in other ways.
    compared = loci.index < loci.id.tolist().index("m30") if kind in ("f2", "ail") else slice(None)
    np.testing.assert_allclose(found[compared], copies[compared, 1], atol=0.01)


@pytest.mark.parametrize("kind", ["do", "risib8", "magic19", "f2", "bc", "riself"])
@pytest.mark.parametrize("workspace", [False, True])
def test_saved_probabilities_become_dosages(kind, workspace, folder):
    loci, copies = of_qtl2(folder, kind)
    files = {"path": folder / f"{kind}.rds", "markers": folder / f"{kind}_map.rds"}
    matrix = opened(folder / f"{kind}.RData") if workspace else opened(**files)
    found = matrix.whole()
    assert matrix.samples == SAMPLES and matrix.unit == "Mb" * workspace
    assert len(matrix.founders) == (0 if kind in TWO else copies.shape[1])
    np.testing.assert_allclose(found.labels.pos, loci.pos)
    np.testing.assert_allclose(found.values, copies[:, 1] if kind in TWO else copies, atol=1e-4)


@pytest.mark.parametrize("markers", ["map.rds", "dof1/pmap.csv"])
def test_the_advice_for_a_type_without_a_model_works(markers, folder):
    found = opened(folder / "probs.rds", markers=folder / markers).whole()
    np.testing.assert_allclose(found.values, of_qtl2(folder, "dof1")[1], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "markers", "message"),
    [
        ("do.rds", "", "has probabilities but no map"),
        ("do.rds", "do/pmap.csv", r"the map lacks \d+ loci of the probabilities: 'c1.loc"),
        ("do_map.rds", "", "has no probabilities"),
        ("both.RData", "", "several sets of probabilities .'probs', 'alleles'"),
        ("halved.rds", "ail_map.rds", "chromosome 1: the values of 's0' at 'm0' are not probab"),
    ],
)
def test_bad_probabilities_are_refused(name, markers, message, folder):
    with pytest.raises(InputError, match=message):
        opened(folder / name, markers=markers and folder / markers).whole()


def test_real_outbred_mice_and_magic_lines(tmp_path):
    real = Path(os.environ.get("HIGT_MULTIPARENT_DIR", "."))
    if not (real / "DOex.zip").is_file():
        pytest.skip("needs DOex.zip and arabmagic_tair9.zip of qtl2data in HIGT_MULTIPARENT_DIR")
    script, cases = WRITE, {"DOex": ("", (0, 1)), "arabmagic_tair9": ('[, "4"]', (3, 5))}
    for name, (chromosomes, _) in cases.items():
        script += f"""
        cross <- read_cross2("{real.resolve() / name}.zip"){chromosomes}
        cross$geno <- lapply(cross$geno, head, 25)
        cross$is_female <- head(cross$is_female, 25)
        cross$cross_info <- cross$cross_info[1:25, , drop = FALSE]
        write_copies(calc_genoprob(cross, error_prob = 0.002), "{name}", cross$pmap)
        """
    run_r("qtl2", script, tmp_path)
    for name, (_, part) in cases.items():
        loci, copies = of_qtl2(tmp_path, name, range(25))
        found = opened(real / f"{name}.zip", part).whole()
        rows = pd.Index(found.labels.id).get_indexer(loci.id)
        np.testing.assert_allclose(found.values[rows, :, :25], copies, atol=1e-4)
