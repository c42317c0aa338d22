"""Opening the inputs that several rules share, by the names that the rules give them."""

from collections.abc import Mapping
from typing import Any

from higt.data.cohort import load_cohort
from higt.data.kinship import load_kinship
from higt.data.own_loci import OwnLoci
from higt.data.pairs.stored import load_pairs
from higt.distant.layer import DistantLayer
from higt.distant.views import View
from higt.local.links import LocalLinks
from higt.model.groups import Grouping, Groupings
from higt.model.regression import Model, make_model
from higt.settings import Settings

Files = Mapping[str, Any]


def load_joint_model(files: Files, settings: Settings, threads: int) -> Model:
    """From `cohort`, `marker_groups`, `gene_groups` and any `pairs` or `kinship`."""
    pairs = load_pairs(files["pairs"]) if files.get("pairs") else None
    kinship = load_kinship(files["kinship"]) if files.get("kinship") else None
    matrices = load_cohort(files["cohort"]).matrices
    return make_model(matrices, _groups(files), settings, threads, pairs).among_relatives(kinship)


def load_distant_layer(files: Files, settings: Settings, threads: int) -> DistantLayer:
    """From `cohort`, `marker_groups`, `gene_groups`, `local` and `views`."""
    cohort, local = load_cohort(files["cohort"]), LocalLinks.load(files["local"])
    model = make_model(cohort.matrices, _groups(files), settings, threads)
    views = [View.load(path) for path in files["views"]]
    return DistantLayer(model, views, local.links)


def load_own_loci(files: Files, settings: Settings) -> OwnLoci:
    """From `cohort` and `local`."""
    distance = LocalLinks.load(files["local"]).distance
    return OwnLoci.of(load_cohort(files["cohort"]), distance, settings.selection.r2)


def _groups(files: Files) -> Groupings:
    return Groupings(Grouping.load(files["marker_groups"]), Grouping.load(files["gene_groups"]))
