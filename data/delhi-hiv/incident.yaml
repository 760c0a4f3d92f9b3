# New infections among those at risk. docs/designs.md reads the result.
title: Injection venues and incident HIV and HCV among people who inject drugs in Delhi
design: {assignment: observational, sampling: chain-referral}
seed: 1
output: results-incident
download:
  dataset: delhi-hiv
  # local_copy: data.json  # to work offline
units:
  path: downloaded/units.csv
  id: id
  missing: {hiv_status: [Indeterminate]}
ties: {path: downloaded/ties.csv, source: source, target: target}

# The outcome is infection by the end of follow-up. Those infected at baseline are not at risk, but
# stay in the network as sources of infection.
columns:
  hiv: {from: hiv_status, positive: [Positive, Incident], negative: [Negative]}
  hiv_free: {from: hiv_status, positive: [Negative, Incident], negative: [Positive]}
  hcv: {from: hcv_status, positive: [Positive, Incident], negative: [Negative]}
  hcv_free: {from: hcv_status, positive: [Negative, Incident], negative: [Positive]}

treatment: top_venue
outcome: hiv
covariates: [venue_2515, venue_2514, venue_2548]
allocations: [0.25, 0.5, 0.75]

models:
  hiv: {at_risk: hiv_free}
  hcv: {outcome: hcv, at_risk: hcv_free}

report:
  labels:
    top_venue: injecting at the busiest venue
    hiv: HIV infection
    hcv: HCV infection
    hiv_free: HIV-negative at baseline
    hcv_free: HCV-negative at baseline
