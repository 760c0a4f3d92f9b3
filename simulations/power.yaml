# How many people does a study need? A template for your own design; see docs/simulation.md.
#
#     snakemake simulation --cores 2 --configfile simulations/power.yaml

title: Power to find a direct effect and a spillover
output: ../results-power

scenarios:
  people-500: &design
    network: {preferential_attachment: {size: 500, ties_each: 2}}
    treatment: counseled
    outcome: tested
    covariates: [young]
    allocation: 0.5
    data_sets: 500
    analyses: {pseudolikelihood: {}}
    params:  # log odds; a term left out is 0
      young: {Intercept: -0.5, neighbors(young): 0.8}
      counseled: {Intercept: -0.4, young: 0.5}
      tested:
        Intercept: -1.2
        counseled: 0.5
        neighbors(counseled): 0.5
        young: 0.4
        neighbors(tested): 0.8
  people-2000:
    <<: *design
    network: {preferential_attachment: {size: 2000, ties_each: 2}}
