# The trial with its villages, eligibility and named friends. The data contradict its declared
# randomization: docs/designs.md reads the result.
# Needs the two Stata files named below in original/. See README.md.
title: Information sessions, named friends and the take-up of weather insurance in rural China
design: {assignment: randomized}
seed: 1
output: results-villages
units: {path: original/0422survey.dta, id: id}
ties: {path: original/0422allinforawnet.dta, source: id, target: network_id, nobody: [99]}
tie_weights: false

columns:
  first_round: {from: delay, positive: [0]}
  first_round_intensive: {all_of: [first_round, intensive]}

treatment: first_round_intensive
outcome: takeup_survey
covariates: [delay, male, literacy, age, ricearea_2010]
context: [village]
clusters: village
eligible: first_round
randomization: {blocks: address, ties_recorded: before}
direction: named
share_of: named
nomination_cap: 5
# The second round came later, so friends' sessions may matter more to it.
terms: ["delay:neighbors(first_round_intensive)"]
allocations: [0.25, 0.5, 0.75]

models:
  villages: {}
  no_villages: {context: []}

report:
  unit: [farmer, farmers]
  labels:
    first_round_intensive: early intensive sessions
    takeup_survey: insurance take-up
    first_round: first round
    delay: second round
    male: male head of household
    ricearea_2010: rice area in 2010
