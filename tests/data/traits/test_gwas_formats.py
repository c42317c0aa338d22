"""Each format of GWAS file, against planted effects and against the real PLINK 2."""

import numpy as np
import pytest
from gwas_files import COLUMNS, SAMPLES, SD, swapped

from higt.data.traits.trait import VARIANT_COLUMNS, Trait


@pytest.mark.parametrize("form", COLUMNS)
def test_each_format_gives_the_planted_effects_of_the_counted_allele(study, form):
    truth = study.table
    gwas = swapped(truth, truth.index % 4 == 1).sample(frac=1, random_state=0)
    trait = study.read(gwas, form, samples=SAMPLES if form in ("bolt", "metal") else None)
    unit = SD if form == "metal_z" else 1  # z-scores say nothing of the trait's unit
    assert trait.variants.dtypes.to_dict() == VARIANT_COLUMNS
    assert trait.variants.site.tolist() == truth.index.tolist()
    np.testing.assert_allclose(trait.variants.z, truth.z, rtol=1e-5)
    np.testing.assert_allclose(trait.variants.se, truth.se / unit, rtol=1e-5)
    assert trait.variants.signed.all() and (trait.variants.n == SAMPLES).all()
    assert (trait.binary, trait.sd, trait.notes) == (False, pytest.approx(SD / unit), [])
    assert dict(trait.rows)["Alleles"] == "30 swapped, 0 on the other strand"


def test_a_trait_is_stored_and_loaded(study, tmp_path):
    trait = study.read(study.table)
    trait.save(tmp_path / "trait.npz")
    loaded = Trait.load(tmp_path / "trait.npz")
    assert loaded.variants.equals(trait.variants) and loaded.unmatched.empty
    assert dict(loaded.rows) == dict(trait.rows)
