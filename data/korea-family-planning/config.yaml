# Needs original/kfamily.rdata. See README.md.
title: Mothers' clubs and the adoption of family planning in Korean villages
seed: 1
output: results
units:
  path: original/kfamily.rdata
  id: [village, id]
  missing: {age: [0]}
ties:
  nominations: [net11, net12, net13, net14, net15]  # numbers within the woman's own village
  nobody: [0]

columns:
  club_member: {from: club2, positive: [1]}
  adopted: {from: toa, positive: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], negative: [11]}

treatment: club_member
outcome: adopted
covariates: [age, sons]
allocations: [0.25, 0.5, 0.75]
