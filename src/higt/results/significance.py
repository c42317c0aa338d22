"""The p-value and the q-value that each link reports, made to agree with each other."""

import numpy as np
import pandas as pd
from scipy.special import ndtr


def with_agreeing_p_and_q(links: pd.DataFrame) -> pd.DataFrame:
    """Return the estimated links such that a filter on q never prefers a gene's weaker link.

    A hotspot's target reports the test at the peak, which found it. Any other link reports its test
    given the gene's other links. Its q-value is from the search, before those were known.
    """
    z = links.z.mask(links.at_peak, np.copysign(links.score, links.z))
    links = links.assign(z=z, p=links.p.mask(links.at_peak, 2 * ndtr(-z.abs())))
    ordered = links.sort_values(["gene", "p", "link"])
    # In a cis window the k-th smallest q-value belongs to the claim of k signals, and fine-mapping
    # may have moved those signals. So it goes to the link that is now the k-th strongest.
    in_window, q = ordered.view == "local", ordered.q.copy()
    q[in_window] = ordered[in_window].sort_values(["gene", "q"]).q.to_numpy()
    return links.assign(q=q.clip(lower=ordered.p).groupby([ordered.gene, ordered.kind]).cummax())
