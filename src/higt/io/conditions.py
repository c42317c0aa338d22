"""The names and folders of a study's conditions, and the settings that they rule out."""

import re
from collections.abc import Iterable, Iterator, Mapping

from higt.errors import InputError, examples
from higt.io.sample_sheet import read_sample_sheet
from higt.settings import DataSettings, Settings


def conditions_of(settings: Settings) -> dict[str, str]:
    """Return {folder name: condition name} for a study, or {} if it has a single condition."""
    data, names = settings.data, _names(settings.data)
    if data.condition and data.condition not in names:
        raise InputError(f"data.condition: {data.condition!r} is not among {examples(names, 8)}")
    if isinstance(data.covariates, Mapping) and (stray := data.covariates.keys() - set(names)):
        raise InputError(
            f"data.covariates has a file for {examples(sorted(stray))}, but the conditions in "
            f"data.expression or data.samples are {examples(names, 20)}"
        )
    if data.condition or len(names) < 2:
        return {}
    for key in _incompatible_keys(settings):
        raise InputError(
            f"{key} cannot be combined with several conditions ({examples(names)}). Remove it, "
            "or analyse one at a time with data.condition."
        )
    return folder_names(names)


def folder_names(names: Iterable[str]) -> dict[str, str]:
    """Return these names of conditions or traits, each under a distinct name that suits a file."""
    folders = dict[str, str]()
    for name in names:
        folder = re.sub(r"[^A-Za-z0-9_+-]", "_", name)[:100]
        alike = any(folder.lower() == other.lower() for other in folders)
        folders[f"{folder}.{len(folders) + 1}" if alike else folder] = name
    return folders


def export_name(name: str) -> str:
    """Return a name for an exported file, with "_" for each character that a file's name may not
    hold on every system."""
    return re.sub(r"[^A-Za-z0-9._-]", "_", name)


def _names(data: DataSettings) -> list[str]:
    listed = read_sample_sheet(data).conditions if data.samples else []
    if isinstance(data.expression, str):
        return listed
    if listed and (unlisted := [name for name in data.expression if name not in listed]):
        raise InputError(
            f"data.expression names the condition {unlisted[0]!r}, but {data.samples} has only "
            f"{examples(listed, 20)}"
        )
    return list(data.expression)


def _incompatible_keys(settings: Settings) -> Iterator[str]:
    for key in ("network", "file", "follow"):
        if settings.pairs.enabled and getattr(settings.pairs, key):
            yield f"pairs.{key}"
    if settings.selection.method == "cv":
        yield "selection.method: cv"
