import numpy as np
import pytest
from helpers import most_false, place_genes, reported, write_study


@pytest.mark.slow
def test_distant_links_state_their_own_fdr_which_is_far_above_the_target(tmp_path):
    rng = np.random.default_rng(0)
    calls, expression = rng.binomial(2, 0.4, (600, 100)), rng.normal(size=(600, 100))
    expression += calls
    expression[:40] += calls[np.arange(300, 340)]
    data = write_study(tmp_path, calls, expression, 6)
    data["genes"] = place_genes(tmp_path, range(600), np.arange(600) // 100 + 1)
    study = reported(tmp_path, {"data": data, "analysis": "joint"})
    fdr, links = study.tables["fdr"].set_index("layer"), study.tables["associations"].query("lead")
    distant = links[links.kind == "distant"]
    genes, markers = (distant[name].str[1:].astype(int) for name in ("gene", "marker"))
    false, stated = ((genes >= 40) | (markers != genes + 300)).sum(), fdr.fdr["distant"]
    assert most_false(len(distant)) < false <= most_false(len(distant), stated)
    assert fdr.fdr["local"] < 0.01
    assert fdr.links.to_dict() == links.kind.value_counts().to_dict()
    for name in ("summary", "page"):
        assert f"(FDR {stated:.1%}" in study.files[name].read_text()
