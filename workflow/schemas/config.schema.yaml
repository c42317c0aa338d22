# Every key, with its type and range. src/higt/settings.py has the defaults, and config/README.md
# says what each key means.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  results: {type: string, minLength: 1}
  seed: {type: integer, minimum: 0}
  analysis: {enum: [layered, joint]}
  device: {enum: [cpu, cuda, torch-cpu]}
  layers: {title: names, type: array, minItems: 1, uniqueItems: true, items: {enum: [local, distant]}}
  kinship: {type: string, minLength: 1}
  context: {title: names, type: array, uniqueItems: true, items: {type: string, minLength: 1}}
  gwas:
    type: [object, "null"]
    propertyNames: {minLength: 1}
    additionalProperties:
      type: [string, object]
      minLength: 1
      additionalProperties: false
      required: [file]
      properties:
        file: {type: string, minLength: 1}
        samples: {type: [integer, "null"], minimum: 2}
        cases: {type: [integer, "null"], minimum: 1}
        match: {enum: [auto, position, rsid]}
  replicate: {type: [string, "null"], minLength: 1}
  dataset: {enum: [demo, yeast, simulation, null]}
  downloads:
    type: object
    additionalProperties: false
    properties:
      folder: {type: string, minLength: 1}
      attempts: {type: integer, minimum: 1}
      urls:
        type: object
        additionalProperties: false
        properties:
          cross: &optional {type: [string, "null"], minLength: 1}
          features: *optional
          ontology: *optional
          annotations: *optional
          network: *optional
  data:
    type: object
    additionalProperties: false
    required: [genotypes, expression]
    properties:
      genotypes: {type: [string, array], minLength: 1, minItems: 1, items: {type: string, minLength: 1}}
      expression: {type: [string, object], minLength: 1, minProperties: 1, propertyNames: &text {type: string, minLength: 1}, additionalProperties: *text}
      markers: *optional
      genes: *optional
      covariates: {type: [string, object, "null"], minLength: 1, minProperties: 1, additionalProperties: *text}
      samples: *optional
      cross_mapping: *optional
      founder_variants: *optional
      founder_samples: {type: [object, "null"], additionalProperties: {title: names, type: string, minLength: 1}}
      swaps: *optional
      drop_swaps: {type: boolean}
      condition: {title: names, type: [string, "null"], minLength: 1}
      group: *text
      categorical: {type: array, items: {type: string}}
      factors: {type: [array, "null"], items: {type: string}}
      decimal: {enum: [auto, point, comma]}
      missing_genotypes: {type: array, items: {type: [string, integer]}}
      genotype_codes: {type: array, uniqueItems: true, items: {type: [string, integer]}}
      missing_values: {type: [array, "null"], items: {type: number}}
      vcf_field: {enum: [auto, GT, DS]}
      keep_filtered: {type: [boolean, array], items: {type: string}}
      min_imputation_quality: {type: number, minimum: 0, maximum: 1}
      keep_calls_without_reads: {type: boolean}
      missing_as_reference: {type: [boolean, string], enum: [auto, true, false]}
      bgen_reference: {enum: [auto, first, last]}
      cross:
        type: object
        additionalProperties: false
        properties:
          error_rate: {type: number, exclusiveMinimum: 0, maximum: 0.25}
          map_function: {enum: [haldane, kosambi, c-f, morgan]}
          step: {type: [number, "null"], minimum: 0.02}
      samples_in:
        type: object
        additionalProperties: false
        properties:
          genotypes: &orientation {enum: [auto, rows, columns]}
          expression: *orientation
          covariates: *orientation
      units:
        type: object
        additionalProperties: false
        properties:
          markers: &unit {enum: [auto, bp, kb, Mb, cM]}
          genes: *unit
  preprocessing:
    type: object
    additionalProperties: false
    properties:
      min_maf: {type: number, minimum: 0, maximum: 0.5}
      max_missing: {type: number, minimum: 0, maximum: 1}
      normalize: {enum: [auto, none, tmm, median_ratios, log]}
      min_expression: {type: [number, "null"]}
      min_expressed_share: {type: number, minimum: 0, maximum: 1}
      inverse_normal: {type: boolean}
      expression_pcs: {type: integer, minimum: 0}
  local:
    type: object
    additionalProperties: false
    properties:
      distance: {type: [number, "null"], minimum: 0}
      factors: &factors {anyOf: [{const: auto}, {type: integer, minimum: 0}]}
      distance_prior: {type: boolean}
      permutations: {type: integer, minimum: 100}
  distant:
    type: object
    additionalProperties: false
    properties:
      factors: *factors
  groups:
    type: object
    additionalProperties: false
    properties:
      markers:
        type: object
        additionalProperties: false
        properties:
          method: {enum: [windows, ld, file, none]}
          file: *optional
          size: {type: integer, minimum: 1}
          step: {type: integer, minimum: 1}
          r2: {type: number, minimum: 0, maximum: 1}
          max_size: {type: integer, minimum: 1}
          weights: {enum: [unit, sqrt, correlation]}
      genes:
        type: object
        additionalProperties: false
        properties:
          method: {enum: [clusters, go, file, none]}
          file: *optional
          max_distance: {type: number, minimum: 0, maximum: 2}
          min_size: {type: integer, minimum: 1}
          max_size: {type: integer, minimum: 1}
          weights: {enum: [auto, unit, sqrt, correlation]}
  pairs:
    type: object
    additionalProperties: false
    properties:
      enabled: {type: boolean}
      network: *optional
      file: *optional
      distance: {type: number, minimum: 0}
      max_p: {type: number, minimum: 0, maximum: 1}
      max_r: {type: number, exclusiveMinimum: 0, maximum: 1}
      max_pairs: {type: integer, minimum: 1}
      coding: {enum: [residual, product]}
      min_carriers: {type: integer, minimum: 1}
      permutations: {type: integer, minimum: 1}
      follow:
        type: array
        items: {type: array, minItems: 2, maxItems: 2, items: {type: string}}
      follow_to_targets: {type: [integer, "null"], minimum: 1}
      follow_to_lambda: {type: [number, "null"], exclusiveMinimum: 0}
  penalty:
    type: object
    additionalProperties: false
    properties:
      lambdas:
        type: [array, "null"]
        minItems: 1
        items: {type: number, exclusiveMinimum: 0}
      ratios: &ratios
        type: array
        minItems: 3
        maxItems: 3
        items: {type: number, minimum: 0}
      founder_ratios: *ratios
      max_density: {type: number, exclusiveMinimum: 0}
  screening:
    type: object
    additionalProperties: false
    properties:
      chunks: {type: [integer, "null"], minimum: 1}
      max_mb: {type: [number, "null"], exclusiveMinimum: 0}
      rule: {enum: [corrected, printed]}
      fanout: {type: integer, minimum: 1}
      depth: {type: integer, minimum: 0, maximum: 30}
      repair: {type: boolean}
  solver:
    type: object
    additionalProperties: false
    properties:
      tol: {type: number, exclusiveMinimum: 0}
      max_iter: {type: integer, minimum: 1}
      max_coefficients: {type: integer, minimum: 1}
  selection:
    type: object
    additionalProperties: false
    properties:
      method: {enum: [permutation, cv, last]}
      fdr: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      permutations: {type: integer, minimum: 1}
      folds: {type: integer, minimum: 2}
      jobs: {type: [integer, "null"], minimum: 1}
      parts: {type: [integer, "null"], minimum: 1}
      r2: {type: number, minimum: 0, maximum: 1}
      strata: *optional
  hotspots:
    type: object
    additionalProperties: false
    properties:
      alpha: {type: number, exclusiveMinimum: 0, maximum: 1}
      min_genes: {type: integer, minimum: 2}
      r2: {type: number, minimum: 0, maximum: 1}
      permutations: {type: [integer, "null"], minimum: 1}
      local_distance: {type: [number, "null"], minimum: 0}
  go:
    type: object
    additionalProperties: false
    properties:
      ontology: *optional
      annotations: *optional
      namespaces:
        type: array
        minItems: 1
        items: {enum: [biological_process, molecular_function, cellular_component]}
      exclude_evidence: {type: array, items: {type: string}}
      correction: {enum: [bonferroni, bh]}
      alpha: {type: number, exclusiveMinimum: 0, maximum: 1}
  export:
    type: object
    additionalProperties: false
    properties:
      genes: {type: array, items: {type: [string, integer]}}
      regions: {type: array, items: {type: [string, integer]}}
      local: {type: boolean}
      significant_pairs: {type: boolean}
      weights: {type: boolean}
  report:
    type: object
    additionalProperties: false
    properties:
      sample_values: {type: boolean}
  study:
    type: object
    additionalProperties: false
    properties:
      datasets: {type: integer, minimum: 1}
      quick: {type: boolean}
      tol: {type: number, exclusiveMinimum: 0}
      time_cap: {type: number, exclusiveMinimum: 0}
