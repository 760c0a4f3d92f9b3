# Needs original/RSiena.rda. See README.md.
title: Smoking and later drinking among Glasgow schoolgirls
seed: 1
output: results
design: {assignment: observational}
units:
  path: original/RSiena.rda
  sheet: s50a
  id: row()
  add_columns: {path: original/RSiena.rda, sheet: s50s, id: row(), prefix: smoking_}
ties:
  - {path: original/RSiena.rda, sheet: s501, format: matrix, type: first}
  - {path: original/RSiena.rda, sheet: s502, format: matrix, type: second}
tie_types: year
tie_waves: [first, second]

columns:
  smoked_first: {from: smoking_V1, positive: [2, 3], negative: [1]}
  smoked_second: {from: smoking_V2, positive: [2, 3], negative: [1]}

treatment: smoking
outcome: drinking
by_wave:
  drinking: [V1, V2, V3]
  smoking: [smoked_first, smoked_second]  # each acts on the next year's drinking
families: {drinking: ordinal}
allocations: [0.25, 0.5]
report:
  unit: [pupil, pupils]
