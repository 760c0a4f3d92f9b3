# Needs units.csv and ties.csv. See README.md.
title: Attached garages and house prices in Lucas County, Ohio
seed: 1
output: results
units: {path: units.csv, id: id}
ties: {path: ties.csv, source: source, target: target}

treatment: attached_garage
outcome: log_price
covariates: [baths]
allocations: [0.5]
report: {unit: [house, houses]}
