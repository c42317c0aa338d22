"""Reading of genotypes from a VCF or a BCF, whole or in parts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, groupby, islice, pairwise

import numpy as np

from higt.errors import InputError
from higt.io import bgzf
from higt.io.atomic import Location
from higt.io.compression import first_bytes
from higt.io.genotypes.variants import Run, as_run, runs_in_blocks
from higt.io.genotypes.vcf.batches import Batch, Share
from higt.io.genotypes.vcf.bcf import Bcf, is_bcf
from higt.io.genotypes.vcf.findings import Findings
from higt.io.genotypes.vcf.habits import Tally
from higt.io.genotypes.vcf.records import Records
from higt.io.genotypes.vcf.split_sites import with_dots_resolved
from higt.io.genotypes.vcf.text import START, Text
from higt.io.genotypes.vcf.usual import UNUSUAL, Cells, Decoded, Keys
from higt.io.matrix import Block, Matrix
from higt.settings import DataSettings

TALLIED_RECORDS = 1000  # the first records, which show whether a file was merged or imputed
Source = Bcf | Text  # they have the same methods


@dataclass(frozen=True)
class VcfMatrix(Matrix):
    findings: Findings = field(default_factory=Findings)  # complete once the blocks have been read


def is_vcf(path: Location) -> bool:
    return is_bcf(path) or START in first_bytes(path, 80).replace(b"\0", b"")


def read_vcf(path: Location, data: DataSettings, part: tuple[int, int] = (0, 1)) -> VcfMatrix:
    """Read a VCF or BCF as copies of each ALT allele, from the field `data.vcf_field`.

    With `part` = (i, n) and n > 1, only part i is read. Faulty records and warnings are then
    recorded in the matrix's `findings` instead, since only the whole file shows what to report.
    """
    bgzf.require_whole(path)
    source = Bcf(path) if is_bcf(path) else Text(path)
    wanted = "GT or DS" if data.vcf_field == "auto" else data.vcf_field
    findings = Findings(*part, path=str(path), wanted=wanted)
    blocks = _blocks(source, data, findings)
    return VcfMatrix(path, "VCF or BCF", source.samples, blocks, unit="bp", findings=findings)


def _blocks(source: Source, data: DataSettings, findings: Findings) -> Iterator[Block]:
    """Yield a VCF's genotypes in blocks of markers, and record any problems in `findings`. A block
    ends wherever the file could be split among jobs, so the number of jobs changes no block."""
    records = None
    try:
        first = _tally(source, TALLIED_RECORDS)
        merged = np.full(len(source.samples), data.missing_as_reference is True)
        if data.missing_as_reference == "auto" and first.merged().any():
            findings.count = 1  # telling a merged file takes all records, so part 0 reads them
            if findings.number:
                return
            merged = _tally(source, None).merged()  # a few records may all be of one haplotype
        records = Records(source.samples, data, findings, first, merged)
        keys = source.keys(data.vcf_field)._replace(needs_reads=records.needs_reads)
        yield from with_dots_resolved(_by_region(source, keys, records), findings)
        records.finish()
    except MemoryError:
        raise
    except Exception as error:  # cyvcf2 raises nothing more specific
        if findings.count > 1:
            findings.doubt = str(error) or repr(error)
        elif isinstance(error, InputError):
            raise
        else:
            place = records.place if records else "its header or one of its records"
            raise source.diagnosis(f"{place} cannot be read: {error}") from error


def _by_region(source: Source, keys: Keys, records: Records) -> Iterator[Block]:
    """Yield the markers of a job's share of the file, in blocks that end where a region ends."""
    for _, batches in groupby(source.batches(records.findings), lambda batch: batch.region):
        runs = chain.from_iterable(_runs(source, batch, keys, records) for batch in batches)
        yield from runs_in_blocks(runs, source.samples)


def _tally(source: Source, count: int | None) -> Tally:
    """Count reference, variant and missing calls in a VCF's first `count` records (None: all)."""
    contents = (map(batch.record, range(len(batch.edges) - 1)) for batch in source.batches(Share()))
    records = chain.from_iterable(source.parsed(list(islice(raw, count))) for raw in contents)
    return Tally.of(islice(filter(None, records), count), len(source.samples))


def _runs(source: Source, batch: Batch, keys: Keys, records: Records) -> Iterator[Run]:
    """Yield these VCF records' markers in order. Numba decodes simple records, htslib the rest."""
    decoded = Decoded.of(batch.edges, len(source.samples))
    if not records.any_merged:
        source.decode(batch, keys, Cells.of(len(source.samples)), decoded)
    unusual, row = decoded.ploidy == UNUSUAL, 0
    parsed = source.parsed([batch.record(i) for i in np.flatnonzero(unusual).tolist()])
    for first, stop in pairwise(np.flatnonzero(np.diff(unusual, prepend=-1, append=-1)).tolist()):
        if not unusual[first]:
            run, row = decoded.run(first, stop, row), row + stop - first
            yield records.usual(source.sites(batch, run.site), run)
            continue
        variants = filter(None, islice(parsed, stop - first))
        if markers := [marker for record in variants for marker in records.unusual(record)]:
            yield as_run(markers)
