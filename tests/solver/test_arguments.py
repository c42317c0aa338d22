import numpy as np
import pytest
from scipy.sparse import csr_matrix

import higt

X, Y = np.arange(12.0).reshape(4, 3), np.ones((4, 2))


def spoilt(array, value):
    array = array.copy()
    array[2, 1] = value
    return array


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": spoilt(X, np.nan)}, r"X\[2, 1\] is nan"),
        ({"X": spoilt(X, np.inf).astype(np.float32)}, r"X\[2, 1\] is inf"),
        ({"X": spoilt(X, np.nan), "lambdas": (0, 1, 0)}, r"X\[2, 1\] is nan"),
        ({"X": spoilt(X, -np.inf), "Y": 0 * Y}, r"X\[2, 1\] is -inf"),
        ({"Y": spoilt(Y, np.inf)}, r"Y\[2, 1\] is inf"),
        ({"X": X.T}, r"shapes \(3, 4\) and \(4, 2\)"),
        ({"X": X[:, :0]}, "samples by inputs"),
        ({"X": X.astype(str)}, "real numbers"),
        ({"X": X + 1j}, "real numbers"),
        ({"X": csr_matrix(X)}, "dense"),
        ({"X": np.ma.masked_equal(X, 1)}, "masked"),
        ({"lambdas": 0.1}, "three numbers"),
        ({"lambdas": (0, 0, 0)}, "all zero"),
        ({"lambdas": (1, -1, 0)}, r"lambdas\[1\] is -1"),
        ({"lambdas": (1, np.nan, 0)}, r"lambdas\[1\] is nan"),
        ({"input_groups": [[0], [3]]}, r"input_groups\[1\] holds 3, but inputs run from 0 to 2"),
        ({"output_groups": [[-1]]}, r"output_groups\[0\] holds -1"),
        ({"input_groups": [[0, 1, 0]]}, "holds 0 twice"),
        ({"input_groups": [[0.5]]}, "holds 0.5, which is not an integer"),
        ({"input_groups": [[True, False]]}, "not an integer"),
        ({"input_groups": [0, 1]}, "list of index lists"),
        ({"input_groups": [[0]], "input_weights": [1, 2]}, r"input_weights must have shape \(1,\)"),
        ({"coef_weights": np.ones((3, 2))}, r"must have shape \(2, 3\)"),
        ({"coef_weights": -np.ones((2, 3))}, r"coef_weights\[0, 0\] is -1"),
        ({"tol": 0}, "tol must be"),
        ({"rule": "plus"}, "'corrected' or 'printed'"),
        ({"depth": -1}, "depth must be"),
        ({"threads": 1.5}, "threads must be"),
        ({"repiar": False}, "repiar"),
    ],
)
def test_bad_argument_is_named(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        higt.solve(**{"X": X, "Y": Y, "lambdas": (1, 0, 0), **change})


def test_arguments_are_left_as_they_were():
    inputs, outputs = X.copy(), Y.copy()
    higt.solve(inputs, outputs, (1, 1, 0), input_groups=[{0, 1}, np.array([1, 2]), []])
    assert inputs.flags.writeable
    assert (inputs == X).all()
    assert (outputs == Y).all()
