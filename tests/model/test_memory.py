"""The limit on what a job holds of the markers that pass screening."""

import numpy as np
import pytest
from helpers import write_study

import higt
from higt.data import cohort as cohorts
from higt.errors import InputError
from higt.io.config import resolve
from higt.io.size import Size
from higt.runner.jobs import Jobs
from higt.runner.steps import requested_steps
from higt.solver.design import CodedDesign

N, J, K = 200, 8000, 30
LIMIT = 3  # MB, which is about half of the genotypes as floats


@pytest.fixture
def two_populations(tmp_path, monkeypatch):
    """A config in which every marker and every gene differs between two populations."""
    monkeypatch.setattr(cohorts, "DECODED_WHOLE", 0)
    rng, origin = np.random.default_rng(0), np.arange(N) % 2
    genotypes = rng.binomial(2, 0.2 + 0.5 * origin, (J, N))
    data = write_study(tmp_path, genotypes, rng.normal(size=(K, N)) + 3 * origin, 4)
    return {
        "data": data,
        "screening": {"max_mb": LIMIT},
        "selection": {"parts": 2, "permutations": 4},
    }


@pytest.mark.slow
@pytest.mark.parametrize("analysis", ["layered", "joint"])
def test_structure_that_is_not_modelled_stops_the_run_with_its_cause(
    analysis, two_populations, monkeypatch
):
    decoded, rows = [0], CodedDesign.rows
    monkeypatch.setattr(CodedDesign, "rows", lambda s, at: decoded.append(len(at)) or rows(s, at))
    with pytest.raises(InputError, match=r"of the 8,000 markers pass .* set `kinship: loco`"):
        higt.analyse(two_populations | {"analysis": analysis, "kinship": "none"})
    assert 4e-6 * N * max(decoded) <= LIMIT


@pytest.mark.slow
def test_the_advice_works(two_populations):
    assert higt.analyse(two_populations | {"kinship": "loco"})["sweep"].converged.all()


def test_too_many_large_correlations_stop_it_too(two_populations):
    with pytest.raises(InputError, match="pairs of a gene and a marker pass"):
        higt.analyse(two_populations | {"kinship": "none", "screening": {"max_mb": 7}})


@pytest.mark.parametrize(
    ("analysis", "rule"), [("layered", "screen"), ("layered", "fit_views"), ("joint", "fit_genes")]
)
def test_a_higher_limit_raises_what_the_jobs_request(analysis, rule):
    size, limits = Size(1000, 2_000_000, 20_000), (None, 3400)
    settings = (resolve({"analysis": analysis, "screening": {"max_mb": mb}}) for mb in limits)
    default, raised = (requested_steps(Jobs(size, one))[rule].mem_mb for one in settings)
    assert raised - default >= 3000
