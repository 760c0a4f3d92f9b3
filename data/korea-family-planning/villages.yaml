# Village effects and a curve in age. docs/designs.md reads the result.
# Needs original/kfamily.rdata. See README.md.
title: Mothers' clubs and the adoption of family planning within Korean villages
design: {assignment: observational, sampling: census}
seed: 1
output: results-villages
units:
  path: original/kfamily.rdata
  id: [village, id]
  missing: {age: [0]}
ties:
  nominations: [net11, net12, net13, net14, net15]
  nobody: [0]

columns:
  club_member: {from: club2, positive: [1]}
  adopted: {from: toa, positive: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], negative: [11]}

treatment: club_member
outcome: adopted
covariates: [age, sons]
terms: [spline(age)]
context: [village]
families: {village: categorical}
nomination_cap: 5
allocations: [0.25, 0.5, 0.75]

models:
  villages: {}
  no_villages: {context: []}

report:
  unit: [woman, women]
  labels: {club_member: club membership, adopted: adoption, sons: number of sons}
