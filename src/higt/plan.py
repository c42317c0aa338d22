"""What the rules need to know before any job runs: which files, and which settings for whom."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from higt.config import Settings
from higt.datasets import yeast_sources
from higt.errors import InputError
from higt.io.companions import companions, from_prefix

_TABLES = ("genotypes", "expression", "markers", "genes")
_GO = ("ontology", "annotations")
Files = dict[str, str]


@dataclass(frozen=True)
class InputFiles:
    """The files that each stage reads, by their config keys."""

    data: Files
    go: Files
    pairs: Files
    marker_groups: Files
    gene_groups: Files

    def every_one(self) -> list[str]:
        return sorted({*self.before_the_solve(), *self.go.values()})

    def before_the_solve(self) -> list[str]:
        stages = self.data, self.pairs, self.marker_groups, self.gene_groups
        return sorted({path for files in stages for path in files.values()})


def pick(section: Settings, *keys: str) -> dict[str, Any]:
    """Only what a rule depends on, so that other changes do not rerun it."""
    return {key: section[key] for key in keys}


def dataset_files(settings: Settings) -> Files:
    """What the rule for a built-in data set writes."""
    demo = settings["dataset"] == "demo"
    folder = f"{settings['results'].rstrip('/')}/{'simulated_data' if demo else 'data'}"
    files = {key: f"{folder}/{key}.tsv" for key in (*_TABLES, "network")}
    extra = {"ontology": "go.obo", "annotations": "genes.gaf", "truth": "truth.tsv"}
    return files | {key: f"{folder}/{name}" for key, name in extra.items() if demo}


def yeast_downloads(settings: Settings) -> Files:
    folder = settings["downloads"]["folder"].rstrip("/")
    return {key: f"{folder}/{name}" for key, (name, _, _) in yeast_sources.FILES.items()}


def input_files(settings: Settings) -> InputFiles:
    """The user's files, which must exist, and a built-in data set's for the rest."""
    built_in = dataset_files(settings) if settings["dataset"] else {}
    if settings["dataset"] == "yeast":
        built_in = yeast_downloads(settings) | built_in

    def files(name: str, section: Settings, keys: tuple[str, ...]) -> Files:
        for key in keys:
            if section[key] and not Path(section[key]).is_file():
                raise InputError(
                    f"{name}.{key}: there is no file {section[key]}. "
                    f"Relative paths start from {Path.cwd()}"
                )
        paths = {key: section[key] or built_in.get(key) for key in keys}
        return {key: path for key, path in paths.items() if path}

    go, groups, pairs = files("go", settings["go"], _GO), settings["groups"], settings["pairs"]
    given = dict(settings["data"])
    given["genotypes"] = given["genotypes"] and from_prefix(given["genotypes"])
    data = files("data", given, (*_TABLES, "covariates"))
    lists = companions(data["genotypes"]) if given["genotypes"] else {}
    for path in lists.values():
        if not Path(path).is_file():
            raise InputError(f"data.genotypes: {data['genotypes']} needs {path} beside it")
    return InputFiles(
        data | lists,
        go,
        files("pairs", pairs, ("network", "file")) if pairs["enabled"] else {},
        files("groups.markers", groups["markers"], ("file",)),
        go
        if groups["genes"]["method"] == "go"
        else files("groups.genes", groups["genes"], ("file",)),
    )


def data_settings(settings: Settings, files: InputFiles) -> dict[str, Any]:
    """All that standardization needs: the sections data and preprocessing, with the real paths."""
    return {**settings["data"], **settings["preprocessing"], **files.data}


def _annotation_settings(settings: Settings, files: InputFiles) -> dict[str, Any]:
    return pick(settings["go"], "namespaces", "exclude_evidence") | files.go if files.go else {}


def go_for_groups(settings: Settings, files: InputFiles) -> dict[str, Any]:
    by_go = settings["groups"]["genes"]["method"] == "go"
    return _annotation_settings(settings, files) if by_go else {}


def check_settings(settings: Settings, files: InputFiles) -> dict[str, Any]:
    return {
        "data": data_settings(settings, files),
        "groups": {side: own for side, own in settings["groups"].items() if own["file"]},
        "go": _annotation_settings(settings, files),
        "pairs": pair_settings(settings, files),
    }


def model_settings(settings: Settings) -> dict[str, Any]:
    tree = pick(settings["screening"], "rule", "fanout", "depth", "repair")
    return pick(settings, "penalty", "solver") | {"screening": tree}


def pair_settings(settings: Settings, files: InputFiles) -> dict[str, Any]:
    """What decides the pairs' terms. Empty if there are no pairs."""
    pairs = settings["pairs"]
    if not (pairs["enabled"] and (files.pairs or pairs["follow"])):
        return {}
    keys = "network", "file", "follow", "distance", "max_p", "max_r", "max_pairs"
    return pick(pairs, *keys, "coding", "min_carriers") | files.pairs


def folds(settings: Settings) -> range:
    selection = settings["selection"]
    return range(1, selection["folds"] + 1 if selection["method"] == "cv" else 0)


def fold_settings(settings: Settings, files: InputFiles) -> dict[str, Any]:
    """A fold of cross-validation repeats every stage up to the solve."""
    return model_settings(settings) | {
        "data": data_settings(settings, files),
        "groups": settings["groups"],
        "go": go_for_groups(settings, files),
        "pairs": pair_settings(settings, files),
    }
