title: Injection venues and HIV among people who inject drugs in Delhi
seed: 1
output: results

# The workflow downloads the public source file, checks its hash, and writes the two tables below.
download:
  dataset: delhi-hiv
  # local_copy: data.json  # to work offline
units:
  path: downloaded/units.csv
  id: id
  missing: {hiv_status: [Indeterminate]}
ties: {path: downloaded/ties.csv, source: source, target: target}

columns:
  # Status at baseline: an incident case was negative then.
  hiv: {from: hiv_status, positive: [Positive], negative: [Negative, Incident]}

treatment: top_venue
outcome: hiv
covariates: [venue_2515, venue_2514, venue_2548]
allocations: [0, 0.25, 0.5, 0.75, 1]
