import numpy as np
import pandas as pd
from helpers import cohort_of, write_study

from higt.results.link_table import link_table


def test_an_interval_reaches_the_flanking_markers_of_its_own_chromosome(tmp_path):
    rng = np.random.default_rng(0)
    data = write_study(tmp_path, rng.binomial(2, 0.4, (8, 40)), rng.normal(size=(3, 40)), 2)
    links = pd.DataFrame({"marker": [0, 2, 3, 4], "first": [0, 2, 2, 4], "last": [0, 2, 3, 7]})
    links = links.assign(gene=0, link=range(4), kind="distant", view="plain")
    links[["beta", "se", "p", "q", "z"]] = 0.5
    table = link_table(links, cohort_of(tmp_path, data), np.full(4, ""))
    assert (table[["start", "end"]] / 1000).to_numpy().tolist() == [[1, 2], [2, 4], [2, 4], [5, 8]]
