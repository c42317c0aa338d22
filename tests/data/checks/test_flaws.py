import numpy as np
import pytest
from helpers import cohort_of, place_genes, write, write_study
from simulations.panels import f2_panel, human_panel
from simulations.planted import plant

from higt.data.checks.flaws import study_flaws
from higt.data.checks.swaps import swap_warnings
from higt.data.kinship import make_kinship
from higt.settings import Settings

N, JOINT = 100, Settings(analysis="joint", kinship="none")
HOMES = np.arange(60) * 5


@pytest.fixture
def study():
    rng = np.random.default_rng(0)
    genotypes = rng.binomial(2, 0.4, (300, N))
    return genotypes, rng.normal(size=(60, N)) + 1.5 * genotypes[HOMES]


def flaws_of(cohort):
    found = study_flaws(cohort, make_kinship(cohort, JOINT)[1], JOINT)
    return found.warnings + swap_warnings(found.swaps)


def warnings_of(folder, genotypes, expression, **more):
    data = write_study(folder, genotypes, expression, 3)
    data["genes"] = place_genes(folder, HOMES, HOMES // 100 + 1)
    return flaws_of(cohort_of(folder, data | more))


@pytest.mark.slow
def test_clean_studies_get_no_warning(study, tmp_path):
    assert warnings_of(tmp_path, *study) == []
    for seed in range(10):
        for panel in (f2_panel(seed, 100, 200, 300), human_panel(seed, 100, 2000, 300)):
            warnings = flaws_of(plant(panel, seed).cohort)
            # These panels' factors are heavy-tailed, and so give some samples that are outliers.
            assert [text for text in warnings if not text.startswith("Outliers")] == []


def test_outlier_is_named(study, tmp_path):
    study[1][:, 47] += 12
    (warning,) = warnings_of(tmp_path, *study)
    assert warning.startswith("Outliers in expression: 's047'.")


@pytest.mark.parametrize(("side", "kind"), [(0, "genotypes"), (1, "expression")])
def test_duplicate_is_named(side, kind, study, tmp_path):
    study[side][3:, 80] = study[side][3:, 12] if side == 0 else study[1][3:, 12] + 0.05
    study[1][:3, 80] = study[1][:3, 12]
    assert f"the same {kind}: 's012' and 's080'." in warnings_of(tmp_path, *study)[0]


def test_two_populations_are_told_of_until_a_covariate_has_them(study, tmp_path):
    rng, origin = np.random.default_rng(1), np.arange(N) % 2
    genotypes = rng.binomial(2, rng.uniform(0.3, 0.7, (300, 2))[:, origin])
    (warning,) = warnings_of(tmp_path, genotypes, study[1])
    assert "population structure" in warning
    known = write(tmp_path / "c", "id,origin\n" + "".join(f"s{i:03},{i % 2}\n" for i in range(N)))
    assert warnings_of(tmp_path, genotypes, study[1], covariates=known) == []
