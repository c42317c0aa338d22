"""How a study's work is shared among jobs. That follows from its size, never from the cores."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from pathlib import Path

from higt.datasets.files import InputFiles
from higt.io.bgzf import is_bgzf
from higt.io.limits import MOST_EXACT, MOST_RELATED
from higt.io.size import Size, line_count, study_size
from higt.settings import BATCH_GENES, Settings

BUILT_IN = {  # with their marker pairs
    "demo": (Size(200, 450, 600), 100),
    "yeast": (Size(112, 1226, 6216), 6000),
    "simulation": (Size(1000, 20_000, 80), 0),
}
CHUNK_WORK, PERMUTATION_WORK = 1e12, 5e10  # of one job, in multiplications
TINY_WORK = 1e8  # below it, starting a job takes longer than its work
MOST_CHUNKS, MOST_EXPORTS = 200, 24
READING_CALLS, SCAN_CALLS = 9e7, 2.5e8  # of one job
MOST_READERS, FINEST_READING = 64, 2  # of one file, and the most `shares` that are worth a job
SAMPLES_MARGIN = 1.2  # for a limit on the samples, as the filters may leave fewer than are counted


@dataclass(frozen=True)
class Jobs:
    """The number of jobs and threads for each kind of work, in a study of this size."""

    size: Size
    settings: Settings
    genotypes: Sequence[str] = ()  # their files
    pairs: int = 0
    conditions: int = 0  # if there are several
    replicates: float = 1  # the samples of a donor in one of them
    shares: int = 1  # by which a cluster's profile divides the work of a job

    @staticmethod
    def of(settings: Settings, files: InputFiles) -> "Jobs":
        if settings.dataset:
            size, pairs = BUILT_IN[settings.dataset]
            return Jobs(size, settings, (), pairs * settings.pairs.enabled)
        tables = (path for key, path in files.data.items() if key.startswith("expression"))
        size, count = study_size(files.genotypes, *tables), len(files.conditions)
        samples = line_count(settings.data.samples) if settings.data.samples else 0
        listed = sum(map(line_count, files.pairs.values())) + len(settings.pairs.follow)
        pairs = min(listed, settings.pairs.max_pairs, size.markers**2 // 2)
        return Jobs(
            size,
            settings,
            files.genotypes,
            pairs,
            count,
            max(samples / size.samples / max(count, 1), 1),
        )

    @property
    def layered(self) -> bool:
        return self.settings.analysis == "layered"

    @property
    def _work(self) -> int:
        """A joint model has the pairs among its inputs, and all conditions among its outputs."""
        if self.layered:
            return self.size.work
        return (
            self.size.work * max(self.conditions, 1)
            + self.size.samples * self.size.genes * self.pairs
        )

    @property
    def in_batches(self) -> bool:
        """Whether the jobs share the genes, in batches. Those of a small joint analysis do not."""
        return self.layered or self.settings.selection.in_batches(self._work)

    @property
    def adaptive(self) -> bool:
        """Whether a joint sweep chooses lambdas as it goes, and not only from its plan."""
        return not self.in_batches or bool(self.settings.pairs.follow)

    @property
    def threads(self) -> int:
        """For the jobs that multiply all genes with all markers or pairs."""
        if self._work < TINY_WORK:
            return 1
        return 2 if self._work < 1e9 else 4 if self._work < 1e12 else 8

    @property
    def factor_threads(self) -> int:
        """For those that find factors. In a small study they are brief, and should not wait."""
        return 1 if self._work < 1e9 else self.threads

    @property
    def drawing_threads(self) -> int:
        """For the figures. Past a tiny study, a second core is better spent on the workbook."""
        return 2 if self._work < TINY_WORK else 1

    @property
    def chunks(self) -> int:
        most = MOST_CHUNKS
        if self.in_batches:  # a job takes whole batches of genes
            most = (
                1 if self._work < TINY_WORK else min(max(self.size.genes // BATCH_GENES, 2), most)
            )
        return self.settings.screening.chunks or _even(self.shares * self._work / CHUNK_WORK, most)

    @property
    def marker_chunks(self) -> int:
        """The jobs that share the scan for hotspots. With none, one job's threads do."""
        count = int(
            min(self.shares * self.size.samples * self.size.markers / SCAN_CALLS, MOST_CHUNKS)
        )
        return count if min(count, self.shares) > 1 and not self.conditions else 0

    @property
    def exports(self) -> int:
        """The jobs that share the chromosomes, when every local pair is written."""
        return min(max(self.chunks, 2), MOST_EXPORTS)

    @property
    def reading_parts(self) -> list[str]:
        """As 'file.chunk-of-chunks', counted from 1. PLINK's files and bgzipped VCFs are cut."""
        jobs = self.size.samples * self.size.markers / READING_CALLS
        of_file = jobs / max(len(self.genotypes), 1)
        each = min(ceil(of_file * min(self.shares, FINEST_READING)), MOST_READERS)
        cuts = [each if _is_plink(path) or _is_bgzipped_vcf(path) else 1 for path in self.genotypes]
        parts = [f"{file}.{i + 1}-of-{n}" for file, n in enumerate(cuts, 1) for i in range(n)]
        return parts if jobs > 1 and len(parts) > 1 else []

    @property
    def folds(self) -> range:
        """The folds of cross-validation, counted from 1."""
        selection = self.settings.selection
        return range(1, selection.folds + 1 if selection.method == "cv" else 0)

    @property
    def permutation_jobs(self) -> list[str]:
        """Each job's permutations, as 'first-to-last', counted from 1. With batches
        '.chunk-of-chunks' follows, as several jobs may share one permutation."""
        selection, work = self.settings.selection, float(self._work)
        if selection.method != "permutation":
            return []
        count = most = selection.permutations
        if self.in_batches:
            parts = selection.parts_for(work)
            work /= 5 * parts
            most *= max(min(self.size.genes // parts // BATCH_GENES, self.shares), 1)
        wanted = selection.jobs or min(
            _even(self.shares * count * work / PERMUTATION_WORK, 100), most
        )
        jobs, each = min(wanted, count), max(wanted // count, 1)
        runs = [f"{count * i // jobs + 1}-to-{count * (i + 1) // jobs}" for i in range(jobs)]
        shares = [f".{share}" for share in numbered(each)] if self.in_batches else [""]
        return [run + share for run in runs for share in shares]

    @property
    def binary(self) -> bool:
        """Whether the genotypes are in PLINK's files, which are quick to read."""
        return all(map(_is_plink, self.genotypes))

    @property
    def views(self) -> list[str]:
        """Those of the distant layer."""
        return (
            ["plain", "adjusted"] if self.layered and self.settings.distant.factors else ["plain"]
        )

    @property
    def dense_samples(self) -> int:
        """The side of an exact kinship, or zero where a kinship would be sparse."""
        return self.size.samples * (self.size.samples <= SAMPLES_MARGIN * MOST_EXACT)

    @property
    def may_be_mixed(self) -> bool:
        """Whether the study has a kinship, or `auto` may yet give it one."""
        undecided = self.settings.kinship == "auto" and not self.settings.dataset
        return self.settings.asks_for_kinship or (
            undecided and self.size.samples <= SAMPLES_MARGIN * MOST_RELATED
        )


def numbered(count: int) -> list[str]:
    """The names of so many chunks."""
    return [f"{i + 1}-of-{count}" for i in range(count)]


def _is_plink(path: str) -> bool:
    return path.endswith((".bed", ".pgen"))


def _is_bgzipped_vcf(path: str) -> bool:
    return path.endswith((".vcf.gz", ".vcf.bgz", ".bcf")) and Path(path).is_file() and is_bgzf(path)


def _even(jobs: float, most: int) -> int:
    """An even number of jobs. It ignores the cores, or another machine would start anew."""
    return min(2 * ceil(jobs / 2), most)
