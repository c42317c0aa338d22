"""Where a study's input files are: the user's own, or those of a built-in data set."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from higt.datasets import yeast_sources
from higt.errors import InputError
from higt.io.companions import companions, genotype_files, kinship_ids, metadata_file
from higt.io.conditions import conditions_of
from higt.io.control import CONTROL_SUFFIXES
from higt.settings import PairSettings, Settings

_TABLES = ("genotypes", "expression", "markers", "genes")
_BY_CONDITION = ("expression", "covariates")
Files = dict[str, str]


@dataclass(frozen=True)
class InputFiles:
    """The files that each stage reads, by their config keys."""

    data: Files
    go: Files
    pairs: Files
    marker_groups: Files
    gene_groups: Files
    kinship: Files
    cross_mapping: Files
    gwas: dict[str, list[str]]  # each trait's summary statistics, and any metadata beside them
    replicate: Files
    founder_variants: Files
    conditions: Files  # each condition's name, by the name of its folder
    built_in: Files  # the files that a built-in data set's rules write

    @property
    def of_user(self) -> set[str]:
        """Return the input files that the user supplies, and no built-in data set."""
        return set(self.every_one()) - set(self.built_in.values())

    @property
    def genotypes(self) -> list[str]:
        return [path for key, path in self.data.items() if key.startswith("genotypes")]

    def of_condition(self, settings: Settings) -> list[str]:
        """Return the data files that one condition reads, given that condition's settings."""
        shared = [path for key, path in self.data.items() if not key.startswith(_BY_CONDITION)]
        own = settings.data.expression_file, settings.data.covariate_file
        return [*shared, *filter(None, own)]

    def every_one(self) -> list[str]:
        later = *self.go.values(), *chain(*self.gwas.values()), *self.replicate.values()
        return sorted({*self.before_the_solve(), *later, *self.founder_variants.values()})

    def before_the_solve(self) -> list[str]:
        stages = self.data, self.pairs, self.marker_groups, self.gene_groups, self.kinship
        return sorted({path for files in (*stages, self.cross_mapping) for path in files.values()})


def dataset_files(settings: Settings) -> Files:
    """Return the paths to which a built-in data set's input files are written."""
    demo = settings.dataset == "demo"
    folder = f"{settings.results.rstrip('/')}/{'simulated_data' if demo else 'data'}"
    files = {key: f"{folder}/{key}.tsv" for key in (*_TABLES, "network")}
    extra = {"ontology": "go.obo", "annotations": "genes.gaf", "truth": "truth.tsv"}
    return files | {key: f"{folder}/{name}" for key, name in extra.items() if demo}


def yeast_downloads(settings: Settings) -> Files:
    folder = settings.downloads.folder.rstrip("/")
    return {key: f"{folder}/{name}" for key, (name, _, _) in yeast_sources.FILES.items()}


def input_files(settings: Settings) -> InputFiles:
    """Find the input files. The user's must exist, and a built-in data set supplies the rest."""
    built_in = dataset_files(settings) if settings.dataset else {}
    if settings.dataset == "yeast":
        built_in = yeast_downloads(settings) | built_in

    def files(name: str, section: object, *keys: str) -> Files:
        given = {key: getattr(section, key) for key in keys}
        for key in (key for key in keys if isinstance(given[key], Mapping)):
            given |= {f"{key}.{condition}": path for condition, path in given.pop(key).items()}
        for key, path in given.items():
            if path and not Path(path).is_file():
                place = f"{name}.{key}".lstrip(".")
                raise InputError(
                    f"{place}: there is no file {path}. Relative paths start from {Path.cwd()}"
                )
        paths = {key: path or built_in.get(key) for key, path in given.items()}
        named = ((f"{key.split('.')[0]}_{i}" if "." in key else key) for i, key in enumerate(paths))
        return {key: path for key, path in zip(named, paths.values(), strict=True) if path}

    go, groups = files("go", settings.go, "ontology", "annotations"), settings.groups
    genotypes = genotype_files(settings.data.genotype_files) if not built_in else []
    data = files("data", settings.data, *_TABLES[1:], "covariates", "samples", "swaps")
    rewritten = {
        "data.swaps": (settings.data.swaps, "swaps"),
        "replicate": (settings.replicate, "links"),
    }
    for key, (path, table) in rewritten.items():
        if path and Path(path).resolve() == Path(settings.results, f"{table}.tsv").resolve():
            raise InputError(f"{key}: each run writes {path} anew. Name a copy of it.")
    for key, path in list(data.items()):  # a table may come from the files of an R/qtl2 bundle
        listed = companions(path) if path.lower().endswith(CONTROL_SUFFIXES) else {}
        data |= {f"{role}_of_{key}": name for role, name in listed.items() if Path(name).is_file()}
    data |= {"genotypes": built_in["genotypes"]} if built_in else {}
    for number, path in enumerate(genotypes, 1):
        for key, other in ({"genotypes": path} | companions(path)).items():
            if not Path(other).is_file():
                raise InputError(f"data.genotypes: {path} needs {other} beside it")
            data[key if number == 1 else f"{key}_{number}"] = other
    traits = settings.traits.items()
    gwas = {name: files(f"gwas.{name}", trait, "file")["file"] for name, trait in traits}
    return InputFiles(
        data,
        go,
        files("pairs", settings.pairs, "network", "file") if settings.pairs.enabled else {},
        files("groups.markers", groups.markers, "file"),
        go if groups.genes.method == "go" else files("groups.genes", groups.genes, "file"),
        _kinship_files(settings.kinship),
        files("data", settings.data, "cross_mapping"),
        {name: [path, *filter(None, [metadata_file(path)])] for name, path in gwas.items()},
        files("", settings, "replicate"),
        files("data", settings.data, "founder_variants"),
        conditions_of(settings),
        built_in,
    )


def _kinship_files(setting: str) -> Files:
    if setting in ("auto", "none", "loco"):
        return {}
    if not Path(setting).is_file():
        raise InputError(f"kinship: {setting!r} is neither auto, none, loco nor a file")
    if (ids := kinship_ids(setting)) and not Path(ids).is_file():
        raise InputError(f"kinship: {setting} needs {ids} beside it")
    return {"matrix": setting} | ({"ids": ids} if ids else {})


def with_files(settings: Settings, files: InputFiles) -> Settings:
    """Return the settings with the path of every input filled in, as the stages need them."""
    config = settings.as_config()
    for name, paths in (("data", files.data), ("go", files.go), ("pairs", files.pairs)):
        config[name] |= {key: path for key, path in paths.items() if key in config[name]}
    if len(files.genotypes) > 1:
        config["data"]["genotypes"] = files.genotypes
    located = Settings.of(config)
    return located if located.pairs.wanted else replace(located, pairs=PairSettings(enabled=False))
