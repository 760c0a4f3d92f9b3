# Do the intervals cover when the world is not the model? docs/validation.md has the results.
#
#     snakemake validation --cores 2
#
# The first run downloads the ties of the Delhi study.

title: Validation in rival worlds
output: ../results-validation

scenarios:
  right-delhi: &right
    network: &delhi {study: ../data/delhi-hiv/config.yaml}
    allocation: 0.7
    data_sets: 500
    covariates: [x]
    given: {x: &x {law: uniform}}
    params:
      a: &treatment {Intercept: -0.5, x: 0.3, neighbors(x): 0.2, neighbors(a): 0.7}
      y: &outcome
        {Intercept: -1.3, x: 0.4, neighbors(x): 0.3, a: 0.7, neighbors(a): 0.5, neighbors(y): 1.1}
    analyses:
      default: &reviewed {page_one: true}
      either: &either {model: {estimator: either}}
      targeted: &targeted {model: {estimator: targeted}}
  right-hubs:
    <<: *right
    network: &hubs {preferential_attachment: {size: 2000, ties_each: 2}}

  right-gaussian-delhi: &right-gaussian
    <<: *right
    families: {y: gaussian}
    params:
      a: *treatment
      y: &linear {a: 1, neighbors(a): 0.5, x: 1, neighbors(y): 0.4, variance: 1}
    analyses: {default: *reviewed, targeted: *targeted}
  right-gaussian-hubs: {<<: *right-gaussian, network: *hubs}

  # The outcome's model is right, and a Gaussian model of the covariate is not.
  skewed-delhi: &skewed
    <<: *right
    given: {x: {law: lognormal, strength: 1.5}}
    params:
      a: {Intercept: -0.8, x: 0.1, neighbors(a): 0.7}
      y: {Intercept: -2, x: 0.4, a: 0.7, neighbors(a): 0.5, neighbors(y): 1.1}
    analyses: {default: {}, covariates drawn: {covariate_source: model}}
  skewed-hubs: {<<: *skewed, network: *hubs}

  # Both equations hold x² − 1, own and neighbors'.
  curved-delhi: &curved
    <<: *right
    terms: &squares [x^2, neighbors(x^2)]
    treatment_terms: *squares
    params:
      a: {<<: *treatment, Intercept: -1.4, x^2: 0.5, neighbors(x^2): 0.4}
      y: {<<: *outcome, Intercept: -2.4, x^2: 0.6, neighbors(x^2): 0.5}
    analyses:
      default: {page_one: true, model: {terms: [], treatment_terms: null}}
      targeted: {model: {estimator: targeted, terms: [], treatment_terms: null}}
      targeted by a wrong treatment model: {model: {estimator: targeted, treatment_terms: []}}
  curved-hubs: {<<: *curved, network: *hubs}

  # One treated neighbor is enough.
  threshold-delhi: &threshold
    <<: *right
    terms: [any_neighbor(a)]
    params:
      a: *treatment
      y: {<<: *outcome, Intercept: -1.8, neighbors(a): 0, any_neighbor(a): 1.2}
    analyses:
      default: {page_one: true, model: {terms: []}}
      targeted: {model: {estimator: targeted, terms: []}}
  threshold-hubs: {<<: *threshold, network: *hubs}

  linear-in-means-delhi: &linear-in-means
    <<: *right-gaussian
    dependence: simultaneous
    analyses: {default: {page_one: true, model: {dependence: contagion}}}
  linear-in-means-hubs: {<<: *linear-in-means, network: *hubs}

  # No contagion. A hidden trait makes the fitted neighbors(y) about 1.5.
  latent-delhi: &latent
    <<: *right
    covariates: [x, u]
    given: {x: *x, u: {law: autoregression, strength: 0.85, hidden: true}}
    params:
      a: *treatment
      y: &without-contagion {<<: *outcome, Intercept: -0.8, neighbors(y): 0, u: 1.3}
    analyses: {default: *reviewed, latent: {model: {dependence: latent}}, either: *either}
  latent-hubs:
    <<: *latent
    network: *hubs
    params: {a: *treatment, y: {<<: *without-contagion, u: 1.1}}

  latent-by-ties-delhi: &latent-by-ties
    <<: *latent
    given: {x: *x, u: {law: ties, hidden: true}}
    params: {a: *treatment, y: {<<: *without-contagion, u: 2}}
    analyses: {default: {}, either: *either}
  latent-by-ties-hubs: {<<: *latent-by-ties, network: *hubs}

  # The trait also drives the treatment, which has no spillover. Nothing repairs this world.
  latent-confounder-delhi: &latent-confounder
    <<: *latent
    params:
      a: {<<: *treatment, u: 0.7}
      y: {<<: *without-contagion, neighbors(a): 0}
    analyses: {default: {}, either: *either, targeted: *targeted}
  latent-confounder-hubs: {<<: *latent-confounder, network: *hubs}

  # A coin assigns the treatment, and neighbors share a hidden trait.
  trial-delhi: &trial
    <<: *latent
    allocation: 0.5
    randomization: {probability: 0.5, ties_recorded: before}
    params: {y: *without-contagion}
    analyses: {design-based: {model: {estimator: design-based}}, exact test: &test {exact_test: true}}
  trial-hubs: {<<: *trial, network: *hubs}

  trial-no-spillover-delhi: &no-spillover
    <<: *trial
    data_sets: 4000
    params: {y: {<<: *without-contagion, neighbors(a): 0}}
    analyses: {exact test: *test}
  trial-no-spillover-hubs: {<<: *no-spillover, network: *hubs}

  # Each family under its own model, with four covariates that are drawn from theirs.
  mixed-binary-delhi: &mixed
    network: *delhi
    data_sets: 500
    covariates: [sex, schooling, age, visits]
    levels: {schooling: [low, mid, high]}
    families: &families {age: gaussian, visits: {family: poisson, cap: 10}}
    analyses: {default: {}}
    params: &before-outcome
      sex: {Intercept: -0.5, age: 0.2, neighbors(sex): 0.8}
      schooling[mid]: {Intercept: -0.2, sex: 0.3, "neighbors(schooling[mid])": 0.6}
      schooling[high]: {Intercept: -0.7, age: 0.2, "neighbors(schooling[high])": 0.8}
      age: {neighbors(age): 0.4, variance: 1}
      visits: {Intercept: -0.3, sex: 0.2, neighbors(visits): 0.1}
      a: {Intercept: -0.9, sex: 0.4, "schooling[high]": -0.4, age: 0.3, visits: 0.2,
          neighbors(sex): 0.3, neighbors(age): 0.2, neighbors(a): 0.7}
      y: {Intercept: -1.5, a: 0.7, neighbors(a): 0.5, neighbors(y): 1.1, sex: 0.4,
          "schooling[high]": -0.4, age: 0.3, visits: 0.15, neighbors(sex): 0.3, neighbors(age): 0.2}
  mixed-binary-hubs: {<<: *mixed, network: *hubs}

  # The term in strength() keeps a hub's mean far from the cap.
  counts-delhi: &counts
    <<: *right
    allocation: 0.5
    tolerance: 0.02
    families: {y: {family: poisson, cap: 20}}
    params:
      a: *treatment
      y: {Intercept: 0.2, a: -0.4, neighbors(a): -0.3, x: 0.15, neighbors(y): 0.1, strength(): -0.2}
    analyses: {default: {}}
  counts-hubs: {<<: *counts, network: *hubs}

  # Each further family and kind of treatment, under its own model.
  negative-binomial: &kinds
    network: {degrees: {1: 300, 2: 400, 3: 200, 5: 100}}
    data_sets: 1000
    tolerance: 0.01
    covariates: [x]
    given: {x: *x, years: {law: lognormal, strength: 0.2}}
    families: {y: {family: negative_binomial, exposure: years}}
    params:
      a: *treatment
      y: {Intercept: 1.8, a: -0.4, neighbors(a): -0.3, x: 0.15, neighbors(y): 2.5, dispersion: 0.4}
    analyses: {default: {}}
  negative-binomial-zeros:
    <<: *kinds
    families: {y: {family: negative_binomial, exposure: years, zeros: true}}
    params:
      a: *treatment
      y: {Intercept: 1.2, a: -0.4, neighbors(a): -0.3, x: 0.15, neighbors(y): 1, dispersion: 0.2,
          zero weight: 1.2}
  negative-binomial-of-poisson:
    <<: *kinds
    params:
      a: *treatment
      y: {Intercept: 1.2, a: -0.4, neighbors(a): -0.3, x: 0.15, dispersion: 0}
  binomial:
    <<: *kinds
    given: {x: *x, asked: {law: trials, strength: 12}}
    families: {y: {family: binomial, trials: asked}}
    params:
      a: *treatment
      y: {Intercept: -1.5, a: 0.4, neighbors(a): 0.3, x: 0.2, neighbors(y): 1.5}
  ordinal:
    <<: *kinds
    given: {x: *x}
    families: {y: ordinal}
    levels: {y: [never, seldom, often, always]}
    params:
      a: *treatment
      y: {Intercept: -0.7, a: 0.4, neighbors(a): 0.3, x: 0.2, neighbors(y): 0.5,
          "level[often]": -0.4, "level[always]": -1.3}
  arms:
    <<: *kinds
    given: {x: *x}
    families: {a: categorical}
    levels: {a: [control, letter, visit]}
    allocation: {letter: 0.3, visit: 0.2}
    params:
      a[letter]: {Intercept: -0.4, x: 0.3, "neighbors(a[letter])": 0.5}
      a[visit]: {Intercept: -0.6, x: -0.3, "neighbors(a[visit])": 0.5}
      y: {Intercept: -1.3, x: 0.4, "a[letter]": 0.4, "a[visit]": 0.9, "neighbors(a[letter])": 0.3,
          "neighbors(a[visit])": 0.7, neighbors(y): 1.1}
  dose:
    <<: *kinds
    given: {x: *x}
    families: {a: gaussian}
    allocation: 0.5
    terms: [a^2]
    params:
      a: {x: 0.3, neighbors(a): 0.4, variance: 1}
      y: {Intercept: -0.8, x: 0.4, a: 0.6, a^2: -0.15, neighbors(a): 0.4, neighbors(y): 1.1}

  # A village's level moves the outcome, and the treatment by half as much.
  villages-of-40: &villages
    <<: *latent
    allocation: 0.5
    network: {villages: {count: 25, size: 40, nominations: 2}}
    given: {x: *x, u: {law: village, hidden: true}}
    params:
      a: {Intercept: -0.4, x: 0.25, u: 0.5}
      y: {Intercept: -0.8, a: 0.7, neighbors(a): 0.4, x: 0.25, u: 1}
    analyses:
      default: {}
      context: &context {model: {context: [village]}}
      groups: &groups {model: {groups: village}}
  villages-of-10:
    <<: *villages
    network: &tens {villages: {count: 100, size: 10, nominations: 2}}
    analyses: {context: *context, groups: *groups}
  villages-of-5:
    <<: *villages
    network: &fives {villages: {count: 200, size: 5, nominations: 2}}
    analyses: {context: *context, groups: *groups}
  contagious-villages-of-40: &contagious
    <<: *villages
    params:
      a: {Intercept: -0.4, x: 0.25, u: 0.5}
      y: {Intercept: -1.3, a: 0.7, neighbors(a): 0.4, x: 0.25, u: 1, neighbors(y): 1}
    analyses: {groups: *groups}
  contagious-villages-of-10: {<<: *contagious, network: *tens}
  contagious-villages-of-5: {<<: *contagious, network: *fives}
  gaussian-villages-of-5:
    <<: *contagious
    network: *fives
    families: {y: gaussian}
    params:
      a: {Intercept: -0.4, x: 0.25, u: 0.5}
      y: {a: 0.7, neighbors(a): 0.4, x: 0.25, u: 1, neighbors(y): 0.3, variance: 1}

  # Studies over time. The contact processes are not the model's own.
  adoption: &over-time
    network: {villages: {count: 25, size: 38, nominations: 2}}
    data_sets: 500
    analyses: {over time: {}}
    process:
      {kind: logit, waves: 6, intercept: -3, own: 0.5, neighbors: 0.4, covariate: 0.4, contagion: 1.5}
  outbreak:
    <<: *over-time
    process: &outbreak
      kind: contact
      waves: 6
      baseline: 0.03
      background: 0.004
      contagion: 0.13
      own: -0.7
      neighbors: -0.3
      covariate: 0.3
  long-outbreak:
    <<: *over-time
    process: {<<: *outbreak, waves: 12}
  aimed-at-cases:
    <<: *over-time
    process: {<<: *outbreak, waves: 4, baseline: 0.25, aimed: true}
  repeated-binary:
    <<: *over-time
    process: &repeated
      kind: repeated
      levels: 2
      waves: 3
      baseline: 0.3
      intercept: -1.8
      own: 0.6
      neighbors: 0.4
      covariate: 0.4
      previous: 1.2
      contagion: 0.8
  repeated-same-wave:
    <<: *over-time
    process: {<<: *repeated, intercept: -2.2, same_wave: 0.8}
  repeated-ordinal:
    <<: *over-time
    process: {<<: *repeated, levels: 4, waves: 1, intercept: -1.7, previous: 0.5, contagion: 0.3}
  repeated-gaussian:
    <<: *over-time
    process: {<<: *repeated, levels: null, previous: 0.4, contagion: 0.2, same_wave: 0.2}
