"""Imports point one way."""

import re

from helpers import ROOT

# Each may import only from those before it. The solver imports nothing of ours.
ORDER = "solver errors progress io config datasets eqtl report study plan resources job cli"


def test_imports_point_one_way():
    order, package = ORDER.split(), ROOT / "src/higt"
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        layer = path.relative_to(package).parts[0].removesuffix(".py")
        for imported in re.findall(r"(?:from|import) higt\.(\w+)", path.read_text()):
            assert order.index(imported) <= order.index(layer), f"{path} imports {imported}"
