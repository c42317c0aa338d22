from dataclasses import replace

import pytest

from higt.io.config import resolve
from higt.io.size import Size
from higt.runner.jobs import Jobs
from higt.runner.steps import forecast, requested_steps

SMALL, HUMAN = Size(100, 500, 40), Size(1000, 500_000, 20_000)


def test_jobs_share_out_every_permutation_once():
    settings = resolve({"selection": {"permutations": 7, "jobs": 3}, "analysis": "joint"})
    assert Jobs(SMALL, settings).permutation_jobs == ["1-to-2", "3-to-4", "5-to-7"]
    shared = Jobs(HUMAN, resolve({"selection": {"permutations": 2, "jobs": 4}})).permutation_jobs
    assert shared == ["1-to-1.1-of-2", "1-to-1.2-of-2", "2-to-2.1-of-2", "2-to-2.2-of-2"]


def test_pairs_and_a_kinship_raise_the_requests_and_the_forecast():
    plain, mixed = (Jobs(HUMAN, resolve({"kinship": how})) for how in ("none", "loco"))
    paired = Jobs(HUMAN, plain.settings, pairs=50_000)
    assert requested_steps(mixed)["kinship"].mem_mb > requested_steps(plain)["kinship"].mem_mb
    minutes = [requested_steps(jobs)["test_pairs"].runtime for jobs in (plain, paired)]
    assert minutes[1] > 10 * minutes[0]
    for costlier in (mixed, paired):
        assert not set(forecast(costlier)) & set(forecast(plain))


def test_larger_data_get_more_of_everything_and_a_retry_doubles_it():
    small, large = (Jobs(of, resolve({})) for of in (SMALL, HUMAN))
    assert large.chunks > small.chunks
    assert large.threads > small.threads
    assert len(large.permutation_jobs) == 20 > len(small.permutation_jobs)
    for name, ask in requested_steps(large)["permute"].resources.items():
        first, second = (ask(None, attempt) for attempt in (1, 2))
        assert second == 2 * first > 2 * requested_steps(small)["permute"].resources[name](None, 1)
    assert Jobs(HUMAN, resolve({"screening": {"chunks": 7}})).chunks == 7
    assert Jobs(Size(1000, 10**7, 2000), resolve({})).chunks == 7  # batches of 256 genes


@pytest.mark.parametrize("analysis", ["layered", "joint"])
def test_a_cluster_cuts_a_large_study_finer_and_leaves_a_small_one(analysis):
    small, large = (Jobs(size, resolve({"analysis": analysis})) for size in (SMALL, HUMAN))
    assert requested_steps(replace(small, shares=8)) == requested_steps(small)
    fine = replace(large, shares=8)
    assert (large.chunks, fine.chunks) == (10, 20_000 // 256)
    assert (len(large.permutation_jobs), len(fine.permutation_jobs)) == (20, 60)
    assert (large.marker_chunks, fine.marker_chunks) == (0, 16)
