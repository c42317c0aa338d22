"""Running a release's config, and comparing the results with those that the release wrote.

Each folder here is named for a released commit. It holds simulated data, a config, the results
that the release wrote from them, and in stored.json the `outline` of what its `higt.load` gave.
"""

import json
import shutil
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from helpers import snakemake
from release.outline import outline

import higt
from higt.io.atomic import write_table

CERTIFICATES = ["gap", "null_gap"]  # any value within the tolerance is right
DECODED = {"cohort": "genotypes", "pairs": "inputs"}  # on loading, so their last bits may vary
# 2868063 tested a hotspot's targets in one of two views, took a lone link's better score, and
# damped the factors before ranking the expression. Correcting that changed these columns of a
# layered analysis. In a table with the column `kind`, they changed only for the distant links.
CORRECTED = {
    "links": "beta se p q z start end view p_differs q_differs",
    "associations": "beta beta_per_allele",
    "condition_effects": "beta se p shrunk_beta shrunk_se lfsr",
    "context_effects": "beta se p q",
    "comparison": "fdr",
    "fdr": "fdr",
    "hotspots": "p_confirmed",
    "hotspot_conditions": "strength",
    "screening": "tested discarded leaves_discarded",
    "sweep": "objective nonzeros links genes fdr restored null_links",
}
# The local links' q-values are computed with the distant links', or raised to their p-values.
OF_ALL_LINKS = ["q", "q_differs", "start", "end"]


@dataclass(frozen=True)
class Release:
    """A release's folder, or a copy of it, with one config and the results of that config."""

    folder: Path
    config: str = "config.yaml"
    results_name: str = "results"
    outlines: str = "stored.json"

    @property
    def results(self):
        return self.folder / self.results_name

    @property
    def table_names(self):
        return sorted(path.stem for path in self.results.glob("*.tsv"))

    @property
    def stored(self):
        """The outline of each stored file, by its path under work/."""
        return json.loads((self.folder / self.outlines).read_text())

    def load(self, name):
        return higt.load(self.results / "work" / name)

    def analyse(self, out):
        """Write the tables that `higt.analyse` gives for the config into `out`, and return it."""
        with chdir(self.folder):
            for name, table in higt.analyse(self.config).items():
                write_table(out / f"{name}.tsv", table)
        return out

    def run(self, *arguments):
        snakemake(self.folder, *arguments, "--configfile", self.folder / self.config)

    def copy(self, folder, *left_out):
        ignore = shutil.ignore_patterns(*left_out)
        shutil.copytree(self.folder, folder, ignore=ignore, copy_function=shutil.copyfile)
        return Release(folder, self.config, self.results_name, self.outlines)

    def current_copy(self, folder):
        """Copy the folder and declare its results current: a checkout keeps no file's time."""
        copy = self.copy(folder)
        copy.run("--touch", "--forceall")
        return copy

    def resume(self, folder, *arguments):
        """Run Snakemake over a current copy. Return the copy and the stored files that it kept."""
        copy = self.current_copy(folder)
        before = copy._times()
        copy.run(*arguments)
        return copy, {name for name, time in copy._times().items() if time == before[name]}

    def store_anew(self, folder, names):
        """Make these stored files from the data alone, and return the copy that holds them."""
        copy = self.copy(folder, self.results_name)
        outputs = (name for name in sorted(names) if str(Path(name).parent) not in names)
        copy.run(*(f"{self.results_name}/work/{name}" for name in outputs))
        return copy

    def _times(self):
        """Return when each stored file was written. For a folder, that is its .npz file."""
        paths = {name: self.results / "work" / name for name in self.stored}
        files = {name: next(path.glob("*.npz"), path) for name, path in paths.items()}
        return {name: file.stat().st_mtime_ns for name, file in files.items()}


def assert_opens_whole(release, name):
    contents = release.load(name)
    if contents["format_version"] > 1:
        contents.pop(DECODED.get(Path(name).name), None)
    assert outline(contents) == release.stored[name]


def assert_stores_every_old_name(resumed, kept, anew):
    """Check each file as today's rules write it: `anew` holds those that `resumed` has kept."""
    for name, contents in resumed.stored.items():
        assert set((anew if name in kept else resumed).load(name)) >= set(contents), name


def assert_has_table(new, old, corrected=()):
    assert list(new.columns[: len(old.columns)]) == list(old.columns)
    columns = [column for column in old if column not in (*CERTIFICATES, *corrected)]
    pd.testing.assert_frame_equal(new[columns], old[columns], rtol=1e-4, atol=1e-6)


def assert_has_corrected_table(new, old, name):
    """Compare a layered analysis's table with that of 2868063, but for what has been corrected."""
    if name == "qq":  # its rows on the distant layer follow the number of candidates
        new, old = (t[t.layer != "distant"].reset_index(drop=True) for t in (new, old))
    # It discarded impure credible sets, and its local sets did not allow for a second variant, so
    # that too few held a causal one. Of a local set only the likeliest marker must stay.
    if name == "links":
        changed = (old.set_size == 0) | (old.kind == "local")
        new = new.assign(set_size=new.set_size.mask(changed, old.set_size))
    if name == "credible_sets":
        new, old = (_comparable_sets(table[table.link.isin(old.link)]) for table in (new, old))
    assert_has_table(new, old, CORRECTED.get(name, "").split())
    if "kind" in old:
        assert_has_table(new[new.kind == "local"], old[old.kind == "local"], OF_ALL_LINKS)
    if name == "links":
        assert ((new.beta - old.beta).abs() < 2 * old.se).all()
        assert ((new.start <= old.start) & (old.end <= new.end))[old.kind == "local"].all()


def _comparable_sets(sets):
    local = sets.kind == "local"
    sets = sets.assign(pip=sets.pip.mask(local))
    return sets[~(local & sets.link.duplicated())].reset_index(drop=True)


def assert_keeps_settings(new_results, old_results):
    def holds(new, old):
        if isinstance(old, dict):
            return all(holds(new[key], value) for key, value in old.items())
        return new == old

    new, old = (
        json.loads((results / "provenance.json").read_text())
        for results in (new_results, old_results)
    )
    del old["versions"]
    assert holds(new, old)
