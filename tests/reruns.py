"""Changing each key of the config's schema, and finding out which rules should then run again."""

import shutil
from collections import defaultdict
from contextlib import suppress
from copy import deepcopy
from dataclasses import fields, is_dataclass
from functools import reduce
from pathlib import Path

import pytest
from dry_run import printed_by_fork
from helpers import ROOT, snakemake_command

import higt
from higt.analysis import Study
from higt.datasets.files import input_files
from higt.errors import InputError
from higt.io.config import resolve
from higt.io.documents import read_yaml
from higt.settings import Settings

# The rules that run a stage of another name for each condition.
COPIES = {
    "tune_local": "tune_condition",
    "scan_hotspots": "scan_condition",
    "screen": "screen_condition",
    "adjust_view": "adjust_condition",
    "fit_views": "fit_condition",
}


def schema_keys(schema=None, prefix=""):
    """Return the schema of every key that is not a section, by its dotted name."""
    schema = schema or read_yaml(ROOT / "workflow/schemas/config.schema.yaml")
    keys = {}
    for name, inner in schema["properties"].items():
        key = prefix + name
        keys |= schema_keys(inner, f"{key}.") if "properties" in inner else {key: inner}
    return keys


def with_another_value(config, key, schema):
    """Return the config with another valid value for this key, or None if the study allows none."""
    *sections, name = key.split(".")
    settings = resolve(config)
    current = reduce(dict.get, key.split("."), settings.as_config())
    for value in _candidates(schema, current):
        changed = deepcopy(config)
        reduce(lambda inner, section: inner.setdefault(section, {}), sections, changed)[name] = (
            value
        )
        with suppress(InputError):
            if (other := resolve(changed)) != settings and input_files(other):
                return changed
    return None


def _candidates(schema, current):
    """Yield values that a key of this schema might take instead of its current one."""
    if isinstance(current, dict):
        yield {name: _copy(path) for name, path in current.items()}
    elif isinstance(current, str) and Path(current).is_file():
        yield _copy(current)
    elif type(current) in (int, float):
        yield from (current + 1, current / 2)
    elif isinstance(current, list):
        yield current[::-1]
    yield from schema.get("enum", [])
    yield from (True, False, 2, 200, "none", "24", "data/pairs.tsv", "data/genes.tsv")
    yield from ([0.5], ["age"], [["m5", "m150"]], [1, 1, 1], {"trait": "data/genes.tsv"})


def _copy(path):
    return str(shutil.copy2(path, Path(path).with_name(f"other {Path(path).name}")))


def rules_by_key(config):
    """Run the study in the library, and return the rules whose stages read each key."""
    readers, running, run = defaultdict(set), [], Study.run

    def run_and_note(study, stage, *arguments, **more):
        name = stage.__name__
        running.append(COPIES.get(name, name) if study.folder.parent.name == "conditions" else name)
        run(study, stage, *arguments, **more)
        running.pop()

    def spy_on(section, prefix):
        def read(settings, name):
            readers[prefix + name].update(running)
            return object.__getattribute__(settings, name)

        for field in fields(section):
            if is_dataclass(inner := getattr(section, field.name)):
                spy_on(inner, f"{prefix}{field.name}.")
        patch.setattr(type(section), "__getattribute__", read, raising=False)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Study, "run", run_and_note)
        spy_on(Settings(), "")
        higt.analyse(config)
    return readers


def rules_to_run(folder, config, *arguments):
    """Return the rules that a run with this config would start."""
    command = snakemake_command(folder, "--dry-run", *arguments, config=config)
    lines = map(str.split, printed_by_fork(command[3:], folder / "dry_run.txt").splitlines())
    return {w[1][:-1] for w in lines if w and w[0] in ("rule", "localrule")} - {"all"}
