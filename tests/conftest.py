import os
from pathlib import Path

import pytest
from helpers import ROOT


@pytest.fixture(scope="session")
def yeast_folder():
    folder = Path(os.environ.get("HIGT_DATA_DIR") or ROOT / "resources/yeast")
    if not (folder / "yeast.rda").is_file():
        pytest.skip("needs the yeast files: run `make yeast` once, or set HIGT_DATA_DIR")
    return folder.resolve()
