# The default study, and a template for yours. Its data are SYNTHETIC, made to resemble the NNAHRAY
# study of the paper. Every key is listed in docs/config.md. Paths are relative to this file.
# `autog check config.yaml` shows how the files were understood.

title: Past incarceration and HIV, HCV or STI infection in a synthetic partner network
synthetic: true  # remove this line, and `truth` below, for real data
seed: 1
output: results

# One row a person: CSV, Excel, Stata, SPSS, SAS, R or Parquet.
units:
  path: data/synthetic-nnahray/interviews.csv
  id: respondent
  # missing: {age: [99], education: [refused]}  # codes that mean "missing"

# One row a reported partnership. For nominations, matrices and graph files see docs/data.md.
ties:
  path: data/synthetic-nnahray/partners.csv
  source: respondent
  target: partner
  keep:
    type: [sex, injection]
    last_contact: {within_days: 90, of: interview_date}
tie_rule: either  # or both: count a tie only if both partners report it

# Recoded and derived columns. The report cross-tabulates each with its source.
columns:
  infected: {any_of: [hiv_test, hcv_test, sti_test]}
  jailed: {from: months_in_jail, cut: [1]}
  older: {from: age, cut: [25]}
  latino: {from: ethnicity, positive: [Latino/a], negative: [Black, White, Other]}
  high_school:
    from: education
    positive: [high school, college]
    negative: [primary, some high school]
  drug_use: {from: ever_used_drugs}

treatment: jailed
outcome: infected
covariates: [latino, older, high_school, drug_use]
# missing: impute  # keep people who miss one of these, and their ties; see docs/missing.md

# Each person's probability of treatment. Effects compare it with treating nobody.
allocations: [0, 0.25, 0.5, 0.75, 1]

# The paper draws covariates from a model of them. For your own study, DELETE THIS LINE: holding
# them as observed needs no such model, and so cannot be misled by a wrong one.
covariate_source: model

# The first model is the primary analysis. For your own study, KEEP THE DEFAULTS: delete this
# section. The other three replicate the paper, whose settings give biased estimates when degrees
# are uneven, and results that change with how a variable is coded.
models:
  defaults: {}
  paper: &paper
    neighbor_weights: mean
    dependence_weights: mean
    isolates: include
    adjust_for_degree: false
  alternate_a:  # adds the number of partners
    <<: *paper
    terms: [degree()]
  alternate_b:  # and counts jailed and infected partners in place of their shares
    <<: *paper
    terms: [degree()]
    neighbor_weights: {treatment: sum, covariates: mean}
    dependence_weights: sum

report:
  labels:  # the report's words for columns
    jailed: past incarceration
    infected: infection
    latino: Latino ethnicity
    older: age 25 or over
    high_school: high school education
    drug_use: drug use
  draw_network: true  # a drawing can identify people: turn it off for real data

# What generated the data, so that the report can show the true effects.
truth:
  model: paper
  params:
    latino: {Intercept: 0.8, older: -1.1, high_school: -0.3, drug_use: 0.3, neighbors(latino): 1}
    older: {Intercept: 1, high_school: -0.7, drug_use: 0.2, neighbors(older): -0.2}
    high_school: {Intercept: 0.1, drug_use: 1, neighbors(high_school): 1}
    drug_use: {Intercept: -0.1, neighbors(drug_use): -1}
    infected:
      Intercept: -1.1
      jailed: 0.751416               # odds ratio 2.12
      neighbors(jailed): 0.190620    # 1.21
      neighbors(infected): 1.121678  # 3.07
      latino: -0.3
      older: 0
      high_school: 0.8
      drug_use: -0.3
      neighbors(latino): -0.5
      neighbors(older): 0
      neighbors(high_school): 0.5
      neighbors(drug_use): 0.7
