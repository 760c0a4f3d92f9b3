# Needs original/kfamily.rdata. See README.md.
title: Mothers' clubs and the spread of family planning in Korean villages, 1964 to 1973
seed: 1
output: results-over-time
design: {assignment: observational}
units:
  path: original/kfamily.rdata
  id: [village, id]
  missing: {age: [0]}
ties:
  nominations: [net11, net12, net13, net14, net15]  # numbers within the woman's own village
  nobody: [0]

columns:
  club_member: {from: club2, positive: [1]}
  place: {from: village}

treatment: club_member
event_time: toa  # 1 is 1964, and 11 is not by 1973
last_wave: 10
covariates: [age, sons]
context: [place]
families: {place: categorical}
allocations: [0.25, 0.5, 0.75]
report:
  unit: [woman, women]
  labels: {club_member: club membership, toa: adoption, place: village}
