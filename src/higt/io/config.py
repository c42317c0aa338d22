"""Validation of a config against the schema, and its conversion to settings."""

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import ceil, isfinite
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from higt.errors import InputError
from higt.io.documents import read_yaml, require_small
from higt.settings import GroupSettings, Settings

Config = Mapping[str, Any]
_PACKAGE = Path(__file__).resolve().parents[1]
# The folder of the Snakefile. A wheel carries a copy, and a checkout has it at the top.
ROOT = _PACKAGE / "pipeline" if (_PACKAGE / "pipeline").is_dir() else _PACKAGE.parents[1]
DEMO = {"dataset": "demo", "results": "results/demo"}


def resolve(config: Config) -> Settings:
    """Validate a config, fill in its defaults, and return it as Settings. If it names no input
    (`data` or `dataset`), the keys that it lacks are first taken from config/config.yaml."""
    require_small("the config", config)
    if not {"data", "dataset"} & set(config):
        config = _merged(read_yaml(ROOT / "config/config.yaml"), config)
    if not {"data", "dataset"} & set(config):
        config = {**DEMO, **config}
    schema = read_yaml(ROOT / "workflow/schemas/config.schema.yaml")
    config = _typed(dict(config), schema)
    problems = [_explain(error) for error in Draft202012Validator(schema).iter_errors(config)]
    if not problems and "analysis" not in config and _joint_keys(Settings.of(config)):
        config = {**config, "analysis": "joint"}
    if problems := problems or list(_conflicts(Settings.of(config))):
        raise InputError(
            "the config is not valid (config/README.md explains each key):\n  "
            + "\n  ".join(sorted(problems))
        )
    return _implied(Settings.of(config))


def _joint_keys(settings: Settings) -> list[str]:
    """Return the config keys in use that imply `analysis: joint` (one regression for all links)."""
    given = {
        "penalty.lambdas": settings.penalty.lambdas,
        "pairs.follow": settings.pairs.follow,
        "selection.method": settings.selection.method != "permutation",
    }
    return [key for key, value in given.items() if value]


def _implied(settings: Settings) -> Settings:
    """Return the settings with the values filled in that follow from other config keys."""
    markers, genes = settings.groups.markers, settings.groups.genes
    if markers.file:
        markers = replace(markers, method="file")
    if genes.file:
        genes = replace(genes, method="file")
    if genes.weights == "auto":
        by_correlation = settings.analysis == "joint" and not genes.file
        genes = replace(genes, weights="correlation" if by_correlation else "unit")
    distance = settings.local.distance
    distance = settings.hotspots.local_distance if distance is None else distance
    return replace(
        settings,
        groups=GroupSettings(markers, genes),
        pairs=replace(settings.pairs, enabled=settings.pairs.enabled and not settings.local_only),
        local=replace(settings.local, distance=distance),
        hotspots=replace(settings.hotspots, local_distance=distance),
    )


def _merged(base: Config, changes: Config) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if nested else value
    return merged


def _types(schema: Config) -> list[str]:
    kind = schema.get("type", [])
    others = [name for choice in schema.get("anyOf", []) for name in _types(choice)]
    return [kind] if isinstance(kind, str) else [*kind, *others]


def _typed(value: Any, schema: Config) -> Any:
    """Convert a config value to its schema's type, as YAML and `--config` give 1e-8 as text."""
    types = _types(schema)
    if isinstance(value, Mapping):
        properties = schema.get("properties", {})
        if not properties:  # the names of conditions, such as time points, may be numbers
            each = schema.get("additionalProperties") or {}
            return {str(key): _typed(item, each) for key, item in value.items()}
        return {key: _typed(item, properties.get(key, {})) for key, item in value.items()}
    if isinstance(value, int | str) and schema.get("title") == "names":
        return [str(value)] if "array" in types else str(value)
    if isinstance(value, list):
        return [_typed(item, schema.get("items", {})) for item in value]
    if value is None and "properties" in schema and "string" not in types:
        return {}  # a section whose keys are all commented out
    if isinstance(value, str) and types and ("string" not in types or "boolean" in types):
        words = {"true": True, "false": False, "null": None}
        try:
            value = words[value.lower()] if value.lower() in words else float(value)
        except ValueError:
            return value
    if isinstance(value, float):
        if not isfinite(value):
            return str(value)
        return int(value) if "integer" in types and value.is_integer() else value
    return value


def _explain(error: ValidationError) -> str:
    place = ".".join(map(str, error.absolute_path))
    if error.validator == "anyOf":
        return f"{place}: {error.instance!r} is neither `auto` nor a whole number from 0 up"
    if error.validator != "additionalProperties":
        return f"{place}: {error.message}"
    schema: Any = error.schema
    config: Any = error.instance
    known, lines = list(schema["properties"]), []
    for key in (str(key) for key in config if key not in known):
        close = difflib.get_close_matches(key, known, 1)
        hint = f"Did you mean {close[0]!r}?" if close else f"The keys here: {', '.join(known)}."
        lines.append(f"{place + '.' if place else ''}{key}: unknown key. {hint}")
    return "\n  ".join(lines)


def _conflicts(settings: Settings) -> Iterator[str]:
    """Yield an error message for each invalid combination of config keys."""
    go, groups = settings.go, settings.groups
    if settings.dataset and settings.data.genotypes:
        yield f"dataset: {settings.dataset!r} and `data` are both set. Remove one of them."
    if not (settings.dataset or settings.data.genotypes):
        yield "data: give `genotypes` and `expression`, or name a `dataset`"
    for key in ("categorical", "factors"):
        if getattr(settings.data, key) and not settings.data.covariates:
            yield f"data.{key}: it names covariates, but there is no data.covariates"
    if settings.context and not settings.data.covariates:
        yield "context: it names covariates, but there is no data.covariates"
    if settings.analysis == "joint" and settings.data.factors:
        yield "data.factors: only a layered analysis has hidden factors"
    if settings.analysis == "joint":
        export = settings.export
        asked = {"gwas": settings.gwas, "export.weights": export.weights}
        asked["export.significant_pairs"] = export.significant_pairs
        asked["data.founder_variants"] = bool(settings.data.founder_variants)
        asked["layers"] = settings.local_only
        for key in (key for key, value in asked.items() if value):
            yield f"{key}: it builds on the search for local links, which a joint analysis lacks"
    if "local" not in settings.layers:
        yield "layers: it needs `local`, since distant links are sought given the local ones"
    if settings.local_only and settings.pairs.wanted:
        yield (
            "pairs: marker pairs are tested given the distant links. Add `distant` to `layers`, "
            "or set pairs.enabled to false."
        )
    for name, gwas in settings.traits.items():
        if gwas.cases and gwas.samples and gwas.cases >= gwas.samples:
            yield f"gwas.{name}.cases: must be fewer than `samples`, which counts the controls too"
    if settings.analysis == "layered":
        for key in set(_joint_keys(settings)) - {"penalty.lambdas"}:
            yield f"{key}: this value needs `analysis: joint`"
    hotspots = settings.hotspots
    if hotspots.permutations and hotspots.permutations < (fewest := ceil(2 / hotspots.alpha) - 1):
        yield f"hotspots.permutations: it takes {fewest} to confirm a hotspot at this alpha"
    with_kinship = settings.analysis == "joint" and settings.asks_for_kinship
    if with_kinship and settings.selection.method == "cv":
        yield "kinship: a joint analysis cannot have it together with `cv`"
    if len({settings.local.distance, settings.hotspots.local_distance} - {None}) > 1:
        yield "local.distance: hotspots.local_distance is its other name. Remove one of them."
    for key in ("ratios", "founder_ratios"):
        if not any(getattr(settings.penalty, key)):
            yield f"penalty.{key}: one at least must be above zero"
    if not settings.dataset and bool(go.ontology) != bool(go.annotations):
        yield "go: give both `ontology` and `annotations`, or neither"
    if groups.genes.method == "go" and not (settings.dataset or go.ontology):
        yield "groups.genes.method: 'go' needs go.ontology and go.annotations"
    if groups.markers.step > groups.markers.size:
        yield "groups.markers.step: must not exceed `size`, or markers fall between windows"
    for side, options in (("markers", groups.markers), ("genes", groups.genes)):
        if options.method == "file" and not options.file:
            yield f"groups.{side}.file: needed when the method is 'file'"
