"""How a study's work is shared among jobs.
That follows from its size and never from the cores, so that a run can go on on another machine."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from pathlib import Path

from higt.datasets.files import InputFiles
from higt.io.bgzf import is_bgzf
from higt.io.limits import MOST_EXACT, MOST_RELATED
from higt.io.size import Held, Size, held_genotypes, line_count, study_size
from higt.settings import BATCH_GENES, Settings
from higt.tables import declared_tables

BUILT_IN = {  # each data set's size, and its number of marker pairs
    "demo": (Size(200, 450, 600), 100),
    "yeast": (Size(112, 1226, 6216), 6000),
    "simulation": (Size(1000, 20_000, 80), 0),
}
CHUNK_WORK, PERMUTATION_WORK = 1e12, 5e10  # the multiplications that one job should do
TINY_WORK = 1e8  # below it, starting a job takes longer than its work
MOST_CHUNKS, MOST_EXPORTS = 200, 24
READING_CALLS, SCAN_CALLS = 9e7, 2.5e8  # the genotype calls that one job should read or scan
MODELLED_CALLS = 1e7  # the founders' model takes 5 s for these, and a job as long to open the files
# The jobs that read one file. Each goes through its whole list of variants, so that many of them
# pay only on a cluster.
LOCAL_READERS, MOST_READERS = 16, 64
FINEST_READING = 2  # a cluster's `shares` beyond this would make reading jobs too short
# Each job on a GPU must start PyTorch and upload the genotypes, so a rule has few such jobs. Their
# threads fit several batches of genes at once, which keeps the GPU busy.
DEVICE_JOBS, DEVICE_THREADS = 2, 4
SAMPLES_MARGIN = 1.2  # on limits of sample size, as filters may drop some of the counted samples


@dataclass(frozen=True)
class Jobs:
    """The number of jobs and threads for each kind of work, in a study of this size. The workflow
    and `higt.analyse` both follow it. `Chunk.named` parses the names of its jobs."""

    size: Size
    settings: Settings
    genotypes: Sequence[str] = ()  # the paths of the genotype files
    pairs: int = 0
    conditions: int = 0  # zero unless there are several
    replicates: float = 1  # the mean number of samples of one donor in one condition
    shares: int = 1  # a cluster's profile asks for this many times as many jobs

    @staticmethod
    def of(settings: Settings, files: InputFiles) -> "Jobs":
        """Estimate a study's size from its input files, without reading them whole."""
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
    def founders(self) -> int:
        """Return the number of founders in a population of many, and else zero."""
        return max((held.founders for held in self.held), default=0)

    @property
    def _work(self) -> int:
        """Return the study's size as samples x markers x genes, which sets the number of jobs.

        Under `analysis: joint` a gene counts once for each condition, and each marker pair that is
        tested for epistasis counts as a marker.
        """
        if self.layered:
            return self.size.work
        return (
            self.size.work * max(self.conditions, 1)
            + self.size.samples * self.size.genes * self.pairs
        )

    @property
    def in_batches(self) -> bool:
        """Tell whether the genes are fitted in batches, and not all in one regression."""
        return self.layered or self.settings.selection.in_batches(self._work)

    @property
    def adaptive(self) -> bool:
        """Tell whether the all-marker lasso picks its lambdas as it goes, and not in advance."""
        return not self.in_batches or bool(self.settings.pairs.follow)

    @property
    def permutes_the_sweep(self) -> bool:
        """Tell whether the permutations of `analysis: joint` must wait for the fit to the real
        data, to learn which lambdas it used."""
        return self.adaptive or bool(self.settings.penalty.lambdas)

    @property
    def threads(self) -> int:
        """Return how many threads to give a job that computes genome-wide association matrices."""
        if self._work < TINY_WORK:
            return 1
        return 2 if self._work < 1e9 else 4 if self._work < 1e12 else 8

    @property
    def factor_threads(self) -> int:
        """Return how many threads to give a job that finds hidden factors: one in a small study."""
        return 1 if self._work < 1e9 else self.threads  # a small study is fast anyway

    @property
    def drawing_threads(self) -> int:
        """Return the threads that draw the report's figures: 2 in a tiny study, and otherwise 1, as
        the job that writes the Excel workbook at the same time gains more from a second core."""
        return 2 if self._work < TINY_WORK else 1

    @property
    def chunks(self) -> int:
        """Return the number of parallel jobs that share the lasso's screening and fitting."""
        most = MOST_CHUNKS
        if self.in_batches:  # a job takes whole batches of genes
            most = (
                1 if self._work < TINY_WORK else min(max(self.size.genes // BATCH_GENES, 2), most)
            )
        return self.settings.screening.chunks or _even(self.shares * self._work / CHUNK_WORK, most)

    @property
    def gene_chunks(self) -> list[str]:
        """Name the parallel jobs among which the genes are split, in steps that need no GPU."""
        return numbered(self.chunks)

    @property
    def has_device(self) -> bool:
        """Tell whether the large products go to a GPU, or to PyTorch in its place."""
        return self.settings.device != "cpu"

    @property
    def search_chunks(self) -> list[str]:
        """Name the parallel jobs among which the genes are split, in steps that can use a GPU."""
        few = self.has_device and not self.settings.screening.chunks
        return numbered(min(self.chunks, DEVICE_JOBS) if few else self.chunks)

    @property
    def search_threads(self) -> int:
        """Return the threads of a job that screens or fits batches of genes."""
        return min(self.threads, DEVICE_THREADS) if self.has_device else 1

    @property
    def local_chunks(self) -> list[str]:
        """Name the jobs of the cis search, or none if the job that gathers them does its work."""
        return self.separate_chunks and self.search_chunks

    @property
    def separate_chunks(self) -> list[str]:
        """Name the parallel jobs that split the genes. Return none if one would do, since the job
        that would gather their results then does the work itself."""
        return self.gene_chunks if self.chunks > 1 else []

    def screening_chunks(self, view: str) -> list[str]:
        """Name the lasso screening jobs for the "plain" or factor-"adjusted" expression (`view`).
        Whichever is fitted last gets none if one job would do, as its fitting job screens it."""
        return self.local_chunks if view == self.views[-1] else self.search_chunks

    @property
    def marker_chunks(self) -> int:
        """Return how many jobs share the scan for hotspots, or 0 if a single job does it all."""
        count = int(
            min(self.shares * self.size.samples * self.size.markers / SCAN_CALLS, MOST_CHUNKS)
        )
        in_one = self.conditions or self.has_device or min(count, self.shares) <= 1
        return 0 if in_one else count

    @property
    def export_chunks(self) -> list[str]:
        """Name the jobs that export all cis summary statistics, each for some chromosomes."""
        return numbered(min(max(self.chunks, 2), MOST_EXPORTS))

    @cached_property
    def held(self) -> list[Held]:
        """Tell for each file of genotypes how it is held in memory while it is read."""
        return [held_genotypes(path) for path in self.genotypes]

    @property
    def reading_parts(self) -> list[str]:
        """Name the jobs that read genotypes, as 'file.chunk-of-chunks', or none in a small study.
        Only PLINK's files, bgzipped VCFs and multi-parent bundles can be split among several jobs,
        and the last get a job for each chromosome."""
        chromosomes = [min(held.chromosomes, MOST_READERS) for held in self.held]
        calls = self.size.samples * self.size.markers
        jobs = calls / (MODELLED_CALLS if any(chromosomes) else READING_CALLS)
        of_file = jobs / max(len(self.genotypes), 1)
        most = min(LOCAL_READERS * self.shares, MOST_READERS)
        each = min(ceil(of_file * min(self.shares, FINEST_READING)), most)
        cuts = [each if _is_plink(path) or _is_bgzipped_vcf(path) else 1 for path in self.genotypes]
        cuts = [count or cut for count, cut in zip(chromosomes, cuts, strict=True)]
        parts = [f"{file}.{i + 1}-of-{n}" for file, n in enumerate(cuts, 1) for i in range(n)]
        return parts if jobs > 1 and len(parts) > 1 else []

    @property
    def folds(self) -> list[str]:
        """Return the numbers of the folds of cross-validation, from 1, as the names of its jobs."""
        selection = self.settings.selection
        return [str(i + 1) for i in range(selection.folds) if selection.method == "cv"]

    @property
    def permutation_jobs(self) -> list[str]:
        """Name the permutation jobs, such as '1-to-5' for the first five permutations. If genes are
        fitted in batches, a suffix such as '.2-of-4' says which share of them the job takes."""
        selection, work = self.settings.selection, float(self._work)
        if selection.method != "permutation" or self.settings.local_only:
            return []
        count = most = selection.permutations
        if self.in_batches:
            parts = selection.parts_for(work)
            work /= 5 * parts
            most *= max(min(self.size.genes // parts // BATCH_GENES, self.shares), 1)
        most = min(most, DEVICE_JOBS) if self.has_device else most
        wanted = selection.jobs or min(
            _even(self.shares * count * work / PERMUTATION_WORK, 100), most
        )
        jobs, each = min(wanted, count), max(wanted // count, 1)
        runs = [f"{count * i // jobs + 1}-to-{count * (i + 1) // jobs}" for i in range(jobs)]
        shares = [f".{share}" for share in numbered(each)] if self.in_batches else [""]
        return [run + share for run in runs for share in shares]

    @property
    def binary(self) -> bool:
        """Tell whether the genotypes are in PLINK's files, which are quick to read."""
        return all(map(_is_plink, self.genotypes))

    @property
    def views(self) -> list[str]:
        """Name the versions of the expression to search for trans links: "plain" keeps its hidden
        factors, and "adjusted" has them regressed out."""
        searched = self.layered and not self.settings.local_only
        return ["plain", "adjusted"] if searched and self.settings.distant.factors else ["plain"]

    @property
    def dense_samples(self) -> int:
        """Return the number of samples, or zero if they are too many for a dense kinship."""
        return self.size.samples * (self.size.samples <= SAMPLES_MARGIN * MOST_EXACT)

    @property
    def may_be_mixed(self) -> bool:
        """Tell whether the study has a kinship, or may get one under `kinship: auto`."""
        undecided = self.settings.kinship == "auto" and not self.settings.dataset
        return self.settings.asks_for_kinship or (
            undecided and self.size.samples <= SAMPLES_MARGIN * MOST_RELATED
        )

    def tables_of(self, rule: str) -> list[str]:
        """Name the tables that a rule writes in this study, or would if the study needed it."""
        writers = {name: table.rule for name, table in declared_tables().items()}
        writers |= {"context_effects": "hotspots"} if self.conditions else {}
        writers |= {"qq": "select_lambda"} if self.settings.local_only else {}
        declared = [name for name, writer in writers.items() if writer == rule]
        return [name for name in declared if name in self.tables()] or declared

    def tables(self) -> list[str]:
        """Name the result tables that this study has."""
        has = {
            "layered": self.layered,
            "regression": not self.settings.local_only,
            "permutations": self.settings.selection.method == "permutation",
            "pairs": self.settings.pairs.wanted or self.pairs,  # a built-in data set brings some
            "conditions": self.conditions,
            "founders": self.founders,
            "context": self.settings.context,
            "export": self.settings.export.wanted,
            "significant_pairs": self.settings.export.significant_pairs,
            "weights": self.settings.export.weights,
            "gwas": self.settings.gwas,
            "replicate": self.settings.replicate,
            "founder_variants": self.settings.data.founder_variants,
        }
        return [
            name
            for name, table in declared_tables().items()
            if all(has[need] for need in table.needs)
        ]


def numbered(count: int) -> list[str]:
    """Return the names '1-of-count' to 'count-of-count'."""
    return [f"{i + 1}-of-{count}" for i in range(count)]


def _is_plink(path: str) -> bool:
    return path.endswith((".bed", ".pgen"))


def _is_bgzipped_vcf(path: str) -> bool:
    return path.endswith((".vcf.gz", ".vcf.bgz", ".bcf")) and Path(path).is_file() and is_bgzf(path)


def _even(jobs: float, most: int) -> int:
    """Round up to an even number of jobs, at most `most`, so that two cores are kept busy."""
    return min(2 * ceil(jobs / 2), most)
