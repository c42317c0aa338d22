import sys

import pytest
from helpers import ROOT, printed_by


@pytest.mark.slow
@pytest.mark.exhaustive
def test_damaged_inputs_give_a_result_or_an_input_error():
    printed_by([sys.executable, ROOT / "tests/fuzz.py", "12"])
