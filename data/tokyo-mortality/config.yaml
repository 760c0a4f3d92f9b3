# Needs units.csv and ties.csv. See README.md.
title: Unemployment and working-age deaths in the Tokyo area
seed: 1
output: results
units: {path: units.csv, id: id}
ties: {path: ties.csv, source: source, target: target}

treatment: high_unemp
outcome: db2564
covariates: [OCC_TEC, POP65]
families:
  db2564: {family: negative_binomial, exposure: eb2564}
allocations: [0.5]
report: {unit: [municipality, municipalities]}
