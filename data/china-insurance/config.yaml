# Needs the two Stata files named below in original/. See README.md.
title: Information sessions and the take-up of weather insurance in rural China
seed: 1
output: results
units: {path: original/0422survey.dta, id: id}
ties: {path: original/0422allinforawnet.dta, source: id, target: network_id, nobody: [99]}
tie_weights: false  # the other columns of the ties describe people, not ties

columns:
  first_round: {from: delay, positive: [0]}
  first_round_intensive: {all_of: [first_round, intensive]}

treatment: first_round_intensive
outcome: takeup_survey
covariates: [delay, male, literacy, age, ricearea_2010]
allocations: [0.25, 0.5]
report:
  unit: [farmer, farmers]
  labels:
    first_round_intensive: early intensive sessions
    takeup_survey: insurance take-up
    delay: second round
    male: male head of household
    ricearea_2010: rice area in 2010
