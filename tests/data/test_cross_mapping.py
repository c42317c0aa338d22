"""Reading the table of cross-mapping genes, and telling which links it sets aside."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cohort_of, place_genes, settings_for, write, write_study

from higt.data.cis_regions import CisRegions
from higt.data.cross_mapping import read_cross_mapping
from higt.errors import InputError
from higt.io.annotations import gene_pairs

HOMES = [5, 25, 45, 55]  # the marker at each gene. The last gene is not measured


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("study"), np.random.default_rng(0)
    data = write_study(folder, rng.binomial(2, 0.4, (60, 80)), rng.normal(size=(3, 80)), 3)
    data["genes"] = place_genes(folder, HOMES, [1, 2, 3, 3])
    for key in ("genes", "expression"):
        data[key] = write(
            folder / key, Path(data[key]).read_text().replace("\ng1\t", "\nENSG01.7\t")
        )
    return cohort_of(folder, data), data


def set_aside(study, path):
    """Return the (gene, marker) pairs that this table sets aside, and its notes."""
    cohort, data = study
    table = read_cross_mapping(cohort, settings_for(data | {"cross_mapping": str(path)}).data)
    table.save(stored := path.with_name("stored.npz"))
    regions = CisRegions.of(cohort, 500, 0.2).with_cross_mapping(cohort, stored)
    genes, markers = np.divmod(np.arange(3 * 60), 60)
    return np.argwhere(regions.cross_mapped(genes, markers).reshape(3, 60)).tolist(), table.notes


@pytest.mark.parametrize(
    "text",
    [
        "g0\tENSG01.12\t36\ng0\tg2\t0\ng3\tg0\t1.5\n",
        "ENSG01 g0\ng0 g3\ng0 g3\ng0 g0\n",
        "gene1,gene2\r\nSYM0,SYM1\r\nSYM3,SYM0\r\n",
        '"","gene_a","gene_b","kmers"\n"1","g0","ENSG01.7",3\n"2","g0","g3",8\n"3","g2","g0",0\n',
    ],
)
def test_a_pair_sets_aside_each_genes_links_at_the_other(text, study, tmp_path, monkeypatch):
    monkeypatch.setattr(gene_pairs, "ROWS_AT_ONCE", 2)
    (path := tmp_path / "pairs.txt.gz").write_bytes(gzip.compress(text.encode()))
    assert set_aside(study, path) == ([[0, 25], [0, 55], [1, 5]], [])


def test_a_partner_without_a_position_is_named_in_a_note(study, tmp_path):
    write(path := tmp_path / "pairs.tsv", "g0\tg2\npseudo7\tg0\nother\tstranger\n")
    pairs, notes = set_aside(study, path)
    assert pairs == [[0, 45], [2, 5]]
    assert "'pseudo7'" in notes[0] and "stranger" not in notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tb\nc\td\n", "pairs no measured gene .* 'a', 'b'"),
        ("g0\ng2\n", "line 1: expected the ids of two genes"),
        ("g0\tg2\ng0\tg2\ng0\tg2\ng0\n", "line 4"),
        ("g0,g2\ng0,g3\ng2,\n", "line 3: expected the ids of two genes"),
    ],
)
def test_a_table_of_no_use_is_refused_with_its_cause(text, message, study, tmp_path):
    write(path := tmp_path / "pairs.tsv", text)
    with pytest.raises(InputError, match=f"pairs.tsv.*{message}"):
        set_aside(study, path)


def test_the_table_is_refused_without_gene_positions(study, tmp_path):
    data = {key: path for key, path in study[1].items() if key != "genes"}
    pd.DataFrame([["g0", "g2"]]).to_csv(path := tmp_path / "pairs.csv", index=False)
    with pytest.raises(InputError, match="needs the genes' positions"):
        set_aside((cohort_of(tmp_path, data), data), path)
