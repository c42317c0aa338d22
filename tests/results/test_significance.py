import numpy as np
import pandas as pd
from scipy.stats import norm

from higt.results.significance import with_agreeing_p_and_q


def test_a_genes_links_have_one_order_by_p_and_by_q():
    rows = [
        (0, "local", "local", 4e-3, 7e-5),  # found first, and weakened by the next
        (0, "local", "local", 9e-18, 0.02),
        (1, "local", "local", 1e-3, 1e-4),
        (1, "distant", "adjusted", 1e-7, 0.04),
        (1, "distant", "plain", 0.5, 0.01),  # a target, whose test at the peak had |z| = 3
    ]
    links = pd.DataFrame(rows, columns=["gene", "kind", "view", "p", "q"])
    links = links.assign(link=range(5), z=-1.0, score=3.0, at_peak=links.view == "plain")
    agreed = with_agreeing_p_and_q(links)
    np.testing.assert_allclose(agreed.p, [4e-3, 9e-18, 1e-3, 1e-7, 2 * norm.sf(3)])
    assert agreed.z.tolist() == [-1, -1, -1, -1, -3]
    assert agreed.q.tolist() == [0.02, 7e-5, 1e-3, 0.04, 0.04]
