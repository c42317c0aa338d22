import numpy as np
import pandas as pd
from oracle import least_squares
from scipy.stats import norm

from higt.distant.evidence import own_evidence
from higt.distant.views import plain_view
from higt.study.panels import f2_panel


def test_each_links_z_is_that_of_least_squares_given_the_stronger_ones():
    matrices = f2_panel(0, samples=100, genes=2).matrices
    X, Y = matrices.genotypes, matrices.expression
    Y[1] += 0.6 * X[70] - X[300]
    view = plain_view(matrices, pd.DataFrame({"gene": [], "marker": []}, dtype=int), None)
    terms = pd.DataFrame({"gene": 1, "marker": [70, 85, 300], "link": [0, 0, 1]})
    z, leads = own_evidence(terms, matrices, view)
    assert leads.tolist() == [70, 300]
    y, ones = view.expression[1], np.ones(100)
    p = [least_squares(y, X[70], [ones, X[300]]).p, least_squares(y, X[300], [ones]).p]
    np.testing.assert_allclose(z, norm.isf(np.divide(p, 2)), rtol=1e-3)
