"""The config as frozen dataclasses, one for each section. Every default is stated here.
config/README.md explains each key. A path or address that is not given is the empty string."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from math import ceil
from typing import Any, Literal, TypeVar, dataclass_transform, get_args

from higt.solver.options import Options, Rule

Section = TypeVar("Section")
ByCondition = str | Mapping[str, str]  # one file, or one for each condition
Orientation = Literal["auto", "rows", "columns"]
Unit = Literal["auto", "bp", "kb", "Mb", "cM"]
Weights = Literal["unit", "sqrt", "correlation"]
Namespace = Literal["biological_process", "molecular_function", "cellular_component"]
BATCH_GENES = 256  # the genes that a large model fits together. Jobs are split by this too


@dataclass_transform(frozen_default=True)
def section(cls: type[Section]) -> type[Section]:
    """Make a config section a frozen dataclass with slots, so that reading an unset key fails."""
    return dataclass(frozen=True, slots=True)(cls)


@section
class DownloadUrls:
    """Addresses that replace the default source of each yeast file."""

    cross: str = ""
    features: str = ""
    ontology: str = ""
    annotations: str = ""
    network: str = ""


@section
class DownloadSettings:
    """Where the yeast files are downloaded from and to, and how often a download is tried."""

    folder: str = "resources/yeast"
    attempts: int = 3
    urls: DownloadUrls = DownloadUrls()


@section
class Orientations:
    """Whether the samples are the rows or the columns of each input table."""

    genotypes: Orientation = "auto"
    expression: Orientation = "auto"
    covariates: Orientation = "auto"


@section
class Units:
    """The units of the markers' and the genes' positions."""

    markers: Unit = "auto"
    genes: Unit = "auto"


@section
class CrossSettings:
    """The hidden Markov model of an experimental cross's genotypes."""

    error_rate: float = 0.002
    map_function: Literal["haldane", "kosambi", "c-f", "morgan"] = "haldane"
    step: float | None = None  # cM between pseudomarkers


@section
class DataSettings:
    """The paths of the input files, and how to read them."""

    genotypes: str | tuple[str, ...] = ""
    expression: ByCondition = ""
    markers: str = ""
    genes: str = ""
    covariates: ByCondition = ""
    samples: str = ""
    cross_mapping: str = ""
    founder_variants: str = ""
    founder_samples: Mapping[str, str] | None = None
    swaps: str = ""
    drop_swaps: bool = False
    condition: str = ""
    group: str = "auto"  # or none, or a column
    categorical: tuple[str, ...] = ()
    factors: tuple[str, ...] | None = None
    decimal: Literal["auto", "point", "comma"] = "auto"
    missing_genotypes: tuple[str | int, ...] = ()
    genotype_codes: tuple[str | int, ...] = ()
    missing_values: tuple[float, ...] | None = None
    vcf_field: Literal["auto", "GT", "DS"] = "auto"
    keep_filtered: bool | tuple[str, ...] = False
    min_imputation_quality: float = 0.3
    keep_calls_without_reads: bool = False
    missing_as_reference: Literal["auto", True, False] = "auto"
    bgen_reference: Literal["auto", "first", "last"] = "auto"
    samples_in: Orientations = Orientations()
    units: Units = Units()
    cross: CrossSettings = CrossSettings()

    @property
    def genotype_files(self) -> tuple[str, ...]:
        """Return the paths of the genotype files as a tuple, even if there is only one."""
        return (self.genotypes,) if isinstance(self.genotypes, str) else self.genotypes

    @property
    def expression_file(self) -> str:
        """Return the expression file of the chosen `condition`, or else of the first condition."""
        files = self.expression
        return files if isinstance(files, str) else files[self.condition or next(iter(files))]

    @property
    def covariate_file(self) -> str:
        """Return the covariate file of the chosen (or first) condition, or "" if it has none."""
        files = self.covariates
        if isinstance(files, str):
            return files
        named = files if isinstance(self.expression, str) else self.expression
        return files.get(self.condition or next(iter(named)), "")


@section
class PreprocessingSettings:
    """How markers and genes are filtered, and how the expression is normalized."""

    min_maf: float = 0.01
    max_missing: float = 0.5
    normalize: Literal["auto", "none", "tmm", "median_ratios", "log"] = "auto"
    min_expression: float | None = None
    min_expressed_share: float = 0.2
    inverse_normal: bool = False
    expression_pcs: int = 0


@section
class LocalSettings:
    """The settings of the search for local (cis) eQTLs."""

    distance: float | None = None
    factors: int | Literal["auto"] = "auto"
    distance_prior: bool = True
    permutations: int = 1000


@section
class DistantSettings:
    """The settings of the search for distant (trans) eQTLs."""

    factors: int | Literal["auto"] = "auto"


@section
class MarkerGroupSettings:
    """How markers are grouped for the group lasso penalty."""

    method: Literal["windows", "ld", "file", "none"] = "windows"
    file: str = ""
    size: int = 8
    step: int = 4
    r2: float = 0.5
    max_size: int = 20
    weights: Weights = "unit"


@section
class GeneGroupSettings:
    """How genes are grouped for the group lasso penalty."""

    method: Literal["clusters", "go", "file", "none"] = "clusters"
    file: str = ""
    max_distance: float = 0.6
    min_size: int = 5
    max_size: int = 20
    weights: Literal["auto", Weights] = "auto"


@section
class GroupSettings:
    """The groups of markers and of genes that the penalty uses."""

    markers: MarkerGroupSettings = MarkerGroupSettings()
    genes: GeneGroupSettings = GeneGroupSettings()


@section
class PairSettings:
    """Which marker pairs are tested for epistasis, and how."""

    enabled: bool = True
    network: str = ""
    file: str = ""
    distance: float = 500
    max_p: float = 0.001
    max_r: float = 0.5
    max_pairs: int = 100_000
    coding: Literal["residual", "product"] = "residual"
    min_carriers: int = 5
    permutations: int = 99
    follow: tuple[tuple[str, str], ...] = ()
    follow_to_targets: int | None = None
    follow_to_lambda: float | None = None

    @property
    def wanted(self) -> bool:
        """Return whether marker pairs are to be tested: enabled, and with a source of pairs."""
        return self.enabled and bool(self.network or self.file or self.follow)


@section
class PenaltySettings:
    """The sparse group lasso's lambdas, the multipliers (`ratios`) for its L1, marker-group and
    gene-group penalties, and a cap on its nonzero coefficients as a fraction of genes x samples.
    A population of many founders has the `founder_ratios` in place of the `ratios`."""

    lambdas: tuple[float, ...] | None = None
    ratios: tuple[float, float, float] = (1, 0.1, 0.5)
    founder_ratios: tuple[float, float, float] = (0, 1, 0.02)
    max_density: float = 0.3


@section
class ScreeningSettings:
    """How coefficients that must be zero are screened out before the solver runs."""

    chunks: int | None = None
    rule: Rule = Options.rule
    fanout: int = Options.fanout
    depth: int = Options.depth
    repair: bool = Options.repair
    max_mb: float | None = None

    def megabytes_for(self, samples: int, markers: int) -> float:
        """Return the megabytes that a batch of genes may hold of the markers that pass screening.
        The default is 400, or if that is more, the genotypes of 40,000 or of a 40th of them."""
        return self.max_mb or max(400, 4e-6 * samples * max(40_000, markers / 40))


@section
class SolverSettings:
    """The solver's tolerance, and its limits on iterations and coefficients."""

    tol: float = Options.tol
    max_iter: int = Options.max_iter
    max_coefficients: int = Options.max_coefficients


@section
class SelectionSettings:
    """How links are selected: by a permutation FDR, by cross-validation or at the last lambda."""

    method: Literal["permutation", "cv", "last"] = "permutation"
    fdr: float = 0.05
    permutations: int = 20
    parts: int | None = None
    folds: int = 5
    jobs: int | None = None
    r2: float = 0.2
    strata: str = ""

    def parts_for(self, work: float) -> int:
        """Return into how many parts to split the genes, so that each permutation saves time by
        fitting only one part. The default grows with `work`, samples x markers x genes."""
        return self.parts or max(1, min(round(work / 5e10), 20, self.permutations))

    def in_batches(self, work: float) -> bool:
        """Return whether to fit the genes in batches. `work` is samples x markers x genes."""
        return self.method != "cv" and self.parts_for(work) > 1


@section
class HotspotSettings:
    """How hotspots, the loci that affect many distant genes, are called."""

    alpha: float = 0.05
    min_genes: int = 5
    r2: float = 0.3
    permutations: int | None = None
    local_distance: float | None = None

    def permutations_for(self, work: float) -> int:
        """Return the number of permutations: as set, or else as many as are affordable if each
        takes `work` multiplications. That is at most 399, unless `alpha` needs more."""
        affordable = min(399, int(1e11 / max(work, 1)))
        return self.permutations or max(affordable, ceil(3 / self.alpha) - 1)


@section
class GoSettings:
    """The Gene Ontology files, and how enrichment is tested."""

    ontology: str = ""
    annotations: str = ""
    namespaces: tuple[Namespace, ...] = get_args(Namespace)  # all three
    exclude_evidence: tuple[str, ...] = ()
    correction: Literal["bonferroni", "bh"] = "bonferroni"
    alpha: float = 0.05


@section
class ExportSettings:
    """What to export for other tools: summary statistics, significant pairs and weights."""

    genes: tuple[str | int, ...] = ()
    regions: tuple[str | int, ...] = ()
    local: bool = False
    significant_pairs: bool = False
    weights: bool = False

    @property
    def wanted(self) -> bool:
        """Return whether summary statistics are to be exported for some genes or regions."""
        return bool(self.genes or self.regions)


@section
class GwasSettings:
    """One GWAS: the file of its summary statistics, and the facts that such a file may lack."""

    file: str = ""
    samples: int | None = None
    cases: int | None = None
    match: Literal["auto", "position", "rsid"] = "auto"


@section
class ReportSettings:
    """Whether the report may show the values of individual samples."""

    sample_values: bool = True


@section
class StudySettings:
    """The size and limits of the simulation study that times the solver against its rivals."""

    datasets: int = 10
    quick: bool = False
    tol: float = 1e-6
    time_cap: float = 3


@section
class Settings:
    """The whole config, with an attribute for each top-level key or section."""

    results: str = "results"
    seed: int = 0
    analysis: Literal["layered", "joint"] = "layered"
    device: Literal["cpu", "cuda", "torch-cpu"] = "cpu"
    layers: tuple[Literal["local", "distant"], ...] = ("local", "distant")
    kinship: str = "auto"  # or none, loco, or a path
    context: tuple[str, ...] = ()
    gwas: Mapping[str, str | Mapping[str, Any]] | None = None  # as `traits` describes
    replicate: str = ""
    dataset: Literal["demo", "yeast", "simulation"] | None = None
    downloads: DownloadSettings = DownloadSettings()
    data: DataSettings = DataSettings()
    preprocessing: PreprocessingSettings = PreprocessingSettings()
    local: LocalSettings = LocalSettings()
    distant: DistantSettings = DistantSettings()
    groups: GroupSettings = GroupSettings()
    pairs: PairSettings = PairSettings()
    penalty: PenaltySettings = PenaltySettings()
    screening: ScreeningSettings = ScreeningSettings()
    solver: SolverSettings = SolverSettings()
    selection: SelectionSettings = SelectionSettings()
    hotspots: HotspotSettings = HotspotSettings()
    go: GoSettings = GoSettings()
    export: ExportSettings = ExportSettings()
    report: ReportSettings = ReportSettings()
    study: StudySettings = StudySettings()

    @property
    def local_only(self) -> bool:
        """Return whether the run seeks only local (cis) links, and so fits no regression."""
        return "distant" not in self.layers

    @property
    def asks_for_kinship(self) -> bool:
        """Return whether the config demands a kinship, by `loco` or the path of a matrix."""
        return self.kinship not in ("auto", "none")

    @property
    def traits(self) -> dict[str, GwasSettings]:
        """Return each GWAS by its trait's name. In the config it may be just the path of a file."""
        return {
            name: GwasSettings(gwas)
            if isinstance(gwas, str)
            else _built(GwasSettings(), gwas, True)
            for name, gwas in (self.gwas or {}).items()
        }

    def of_trait(self, name: str) -> "Settings":
        """Return these settings with `gwas` narrowed to one trait."""
        return replace(self, gwas={name: (self.gwas or {})[name]})

    def of_condition(self, name: str) -> "Settings":
        """Return these settings with the input files narrowed to those of one condition."""
        data, files = replace(self.data, condition=name), self.data.expression
        expression = files if isinstance(files, str) else {name: data.expression_file}
        data = replace(data, expression=expression, covariates=data.covariate_file)
        return replace(self, data=data)

    @staticmethod
    def of(config: Mapping[str, Any]) -> "Settings":
        """Build the settings from a validated config, with defaults for the keys that it lacks."""
        return _built(Settings(), config, complete=True)

    @staticmethod
    def of_part(part: Mapping[str, Any]) -> "Settings":
        """Build settings that hold only the keys in `part`. Reading any other key is an error."""
        return _built(Settings(), part, complete=False)

    def as_config(self) -> dict[str, Any]:
        """Return all the settings as a nested dict of plain values, like a config file's."""
        return dict(_plain(self))

    def part(self, *keys: str) -> dict[str, Any]:
        """Return a nested dict of just these keys or sections, such as `selection.fdr`."""
        whole, part = self.as_config(), dict[str, Any]()
        for *sections, name in (key.split(".") for key in keys):
            source, target = whole, part
            for inner in sections:
                source, target = source[inner], target.setdefault(inner, {})
            target[name] = source[name]
        return part


def _built(defaults: Section, config: Mapping[str, Any], complete: bool) -> Section:
    """Build a settings section from a config, filling absent keys with defaults if `complete`."""
    made = object.__new__(type(defaults))
    for field in fields(defaults):  # type: ignore[arg-type]
        default, value = getattr(defaults, field.name), config.get(field.name)
        if is_dataclass(default):
            object.__setattr__(made, field.name, _built(default, value or {}, complete))
        elif complete or field.name in config:
            object.__setattr__(made, field.name, default if value is None else _frozen(value))
    return made


def _frozen(value: Any) -> Any:
    """Convert lists to tuples, recursively, so that a config value cannot be changed."""
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _plain(value: Any) -> Any:
    """Convert settings to plain dicts and lists, recursively. An empty string becomes None."""
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, Mapping):
        return dict(value)
    return None if value == "" else value
