# Needs sids2.shp and sids2.dbf. See README.md.
title: Sudden infant deaths in North Carolina’s counties, 1974 to 1978
seed: 1
output: results
design: {assignment: observational, sampling: census}
units: {path: sids2.shp, id: FIPSNO}
ties: {path: sids2.shp, touching: queen}

treatment: NWR74
outcome: SID74
families:
  NWR74: gaussian
  SID74: {family: negative_binomial, exposure: BIR74}
allocations: [0, 25, 50]
report:
  unit: [county, counties]
  labels:
    SID74: sudden infant deaths
    NWR74: nonwhite births per 1,000
    BIR74: births
  draw_maps: true
