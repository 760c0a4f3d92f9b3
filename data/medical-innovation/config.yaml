# Needs original/medInnovations.rdata. See README.md.
title: Sales visits and the adoption of tetracycline by physicians
seed: 1
output: results
design: {assignment: observational}
units:
  path: original/medInnovations.rdata
  id: [city, id]
ties:  # advice, discussion and friendship, by number within the physician's own city
  nominations: [net1_1, net1_2, net1_3, net2_1, net2_2, net2_3, net3_1, net3_2, net3_3]

columns:
  town: {from: city}

treatment: detail
event_time: toa  # the month of the first prescription; 18 is never
last_wave: 17
covariates: [journ2]
context: [town]
families: {town: categorical}
allocations: [0.5, 0.75, 1]
report:
  unit: [physician, physicians]
  labels: {detail: sales visits, toa: adoption, journ2: journal reading, town: city}
