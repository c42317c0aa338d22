# Every key, with its type and its default. config/README.md says what each one means.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  results: {type: string, minLength: 1, default: results}
  seed: {type: integer, minimum: 0, default: 0}
  dataset: {enum: [demo, yeast, simulation, null]}
  downloads:
    type: object
    additionalProperties: false
    properties:
      folder: {type: string, minLength: 1, default: resources/yeast}
      attempts: {type: integer, minimum: 1, default: 3}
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
      genotypes: {type: string, minLength: 1}
      expression: {type: string, minLength: 1}
      markers: *optional
      genes: *optional
      covariates: *optional
      categorical: {type: array, items: {type: string}, default: []}
      decimal: {enum: [auto, point, comma], default: auto}
      missing_genotypes: {type: array, items: {type: [string, integer]}, default: []}
      vcf_field: {enum: [auto, GT, DS], default: auto}
      samples_in:
        type: object
        additionalProperties: false
        properties:
          genotypes: &orientation {enum: [auto, rows, columns], default: auto}
          expression: *orientation
          covariates: *orientation
  preprocessing:
    type: object
    additionalProperties: false
    properties:
      min_maf: {type: number, minimum: 0, maximum: 0.5, default: 0.01}
      max_missing: {type: number, minimum: 0, maximum: 1, default: 0.5}
      inverse_normal: {type: boolean, default: false}
      expression_pcs: {type: integer, minimum: 0, default: 0}
  groups:
    type: object
    additionalProperties: false
    properties:
      markers:
        type: object
        additionalProperties: false
        properties:
          method: {enum: [windows, ld, file, none], default: windows}
          file: *optional
          size: {type: integer, minimum: 1, default: 8}
          step: {type: integer, minimum: 1, default: 4}
          r2: {type: number, minimum: 0, maximum: 1, default: 0.5}
          max_size: {type: integer, minimum: 1, default: 20}
          weights: {enum: [unit, sqrt, correlation], default: unit}
      genes:
        type: object
        additionalProperties: false
        properties:
          method: {enum: [clusters, go, file, none], default: clusters}
          file: *optional
          max_distance: {type: number, minimum: 0, maximum: 2, default: 0.6}
          min_size: {type: integer, minimum: 1, default: 5}
          max_size: {type: integer, minimum: 1, default: 20}
          weights: {enum: [auto, unit, sqrt, correlation], default: auto}
  pairs:
    type: object
    additionalProperties: false
    properties:
      enabled: {type: boolean, default: true}
      network: *optional
      file: *optional
      distance: {type: number, minimum: 0, default: 500}
      max_p: {type: number, minimum: 0, maximum: 1, default: 0.001}
      max_r: {type: number, exclusiveMinimum: 0, maximum: 1, default: 0.5}
      max_pairs: {type: integer, minimum: 1, default: 100000}
      coding: {enum: [residual, product], default: residual}
      min_carriers: {type: integer, minimum: 1, default: 5}
      permutations: {type: integer, minimum: 1, default: 99}
      follow:
        type: array
        items: {type: array, minItems: 2, maxItems: 2, items: {type: string}}
        default: []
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
      ratios:
        type: array
        minItems: 3
        maxItems: 3
        items: {type: number, minimum: 0}
        default: [1, 0.1, 0.5]
      max_density: {type: number, exclusiveMinimum: 0, default: 0.3}
  screening:
    type: object
    additionalProperties: false
    properties:
      chunks: {type: [integer, "null"], minimum: 1}
      rule: {enum: [corrected, printed], default: corrected}
      fanout: {type: integer, minimum: 1, default: 2}
      depth: {type: integer, minimum: 0, maximum: 30, default: 2}
      repair: {type: boolean, default: true}
  solver:
    type: object
    additionalProperties: false
    properties:
      tol: {type: number, exclusiveMinimum: 0, default: 1.0e-8}
      max_iter: {type: integer, minimum: 1, default: 100000}
      max_coefficients: {type: integer, minimum: 1, default: 5000000}
  selection:
    type: object
    additionalProperties: false
    properties:
      method: {enum: [permutation, cv, last], default: permutation}
      fdr: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, default: 0.05}
      permutations: {type: integer, minimum: 1, default: 20}
      folds: {type: integer, minimum: 2, default: 5}
      jobs: {type: [integer, "null"], minimum: 1}
      r2: {type: number, minimum: 0, maximum: 1, default: 0.2}
  hotspots:
    type: object
    additionalProperties: false
    properties:
      alpha: {type: number, exclusiveMinimum: 0, maximum: 1, default: 0.05}
      min_genes: {type: integer, minimum: 2, default: 5}
      r2: {type: number, minimum: 0, maximum: 1, default: 0.3}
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
        default: [biological_process, molecular_function, cellular_component]
      exclude_evidence: {type: array, items: {type: string}, default: []}
      correction: {enum: [bonferroni, bh], default: bonferroni}
      alpha: {type: number, exclusiveMinimum: 0, maximum: 1, default: 0.05}
  study:
    type: object
    additionalProperties: false
    properties:
      datasets: {type: integer, minimum: 1, default: 10}
      quick: {type: boolean, default: false}
      tol: {type: number, exclusiveMinimum: 0, default: 1.0e-6}
      time_cap: {type: number, exclusiveMinimum: 0, default: 3}
