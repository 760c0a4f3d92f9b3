# The simulation study of Tchetgen Tchetgen, Fulcher and Shpitser: `snakemake --cores 2 paper`.
# docs/simulation.md lists the keys, and docs/replication.md has the results.

title: The paper's simulation study, run again
seed: 1
output: ../results-paper
draws: 200
tolerance: 0.005
published: published.yaml

scenarios:
  # Tables 2 and 3. These are the parameters of the authors' code, not those of the printed Table 1.
  low-800: &paper
    network: &low {degrees: {2: 300, 3: 400, 4: 100}}
    covariates: [l1, l2, l3]
    neighbor_weights: mean
    dependence_weights: mean
    isolates: include
    adjust_for_degree: false
    cross_terms: free
    allocation: 0.7
    data_sets: 1000
    params: &params
      l1: {Intercept: -1.0, l2: 0.1, l3: 0.2, neighbors(l1): 0.1}
      l2: {Intercept: 0.5, l3: 0.1, neighbors(l2): 0.1}
      l3: {Intercept: -0.5, neighbors(l3): 0.1}
      a:
        Intercept: -1.0
        l1: 0.2
        l2: 0.2
        l3: -0.2
        neighbors(l1): 0.3
        neighbors(l2): 0.3
        neighbors(l3): -0.3
        neighbors(a): 0.7
      y: &outcome
        Intercept: -0.3
        a: -1.0
        l1: 0.1
        l2: 0.1
        l3: -0.1
        neighbors(a): -0.9
        neighbors(l1): 0.2
        neighbors(l2): 0.2
        neighbors(l3): -0.2
        neighbors(y): 0.3
  medium-800:
    <<: *paper
    network: {degrees: {5: 300, 6: 400, 7: 100}}
  high-800:  # and Appendix Figures 4 and 5
    <<: *paper
    network: {degrees: {8: 300, 9: 400, 10: 100}}
    analyses:
      pseudolikelihood: {}
      coding: {method: coding}
      pseudolikelihood, ties missing: {missing_ties: 564}
      coding, ties missing: {method: coding, missing_ties: 564}

  # Appendix Tables 1 to 3
  low-200:
    <<: *paper
    network: {degrees: {2: 75, 3: 100, 4: 25}}
  low-400:
    <<: *paper
    network: {degrees: {2: 150, 3: 200, 4: 50}}
  low-1000:
    <<: *paper
    network: {degrees: {2: 125, 3: 500, 4: 375}}

  # Appendix Figure 3
  dense-100: &dense
    <<: *paper
    network:
      degrees: {9: 10, 10: 10, 11: 10, 12: 10, 13: 10, 14: 10, 15: 10, 16: 10, 17: 10, 18: 10}
    tolerance: 0.03  # Estimates scatter by 0.1 and more here, and their chains mix slowly.
    analyses:
      pseudolikelihood: {}
      coding: {method: coding}
      coding, Firth: {method: coding, penalty: firth}
  dense-200:
    <<: *dense
    network: {degrees: {8: 100, 9: 50, 10: 50}}
    tolerance: 0.015

  # Appendix Tables 6 and 7, on the connected people of the synthetic survey
  sharp-null:
    <<: *paper
    network: {study: ../config.yaml}
    covariates: [l1, l2, l3, l4]
    cross_terms: none
    allocation: 0.5
    data_sets: 2000
    params:
      l1: {Intercept: 0.8, l2: -1.1, l3: -0.3, l4: 0.3, neighbors(l1): 1.0}
      l2: {Intercept: 1.0, l3: -0.7, l4: 0.2, neighbors(l2): -0.2}
      l3: {Intercept: 0.1, l4: 1.0, neighbors(l3): 1.0}
      l4: {Intercept: -0.1, neighbors(l4): -1.0}
      a:
        Intercept: -1.5
        l1: -0.3
        l2: -0.6
        l3: 1.1
        l4: 1.1
        neighbors(l1): -0.3
        neighbors(l2): 0.2
        neighbors(l3): 0.9
        neighbors(l4): -0.9
      y:
        Intercept: -1.1
        l1: -0.3
        l3: 0.8
        l4: -0.3
        neighbors(l1): -0.5
        neighbors(l3): 0.5
        neighbors(l4): 0.7

  # Beyond the paper: what its Table 1 and neighbor sums would give. No data are needed for that.
  printed-table-1:
    <<: *paper
    neighbor_weights: sum
    dependence_weights: sum
    data_sets: 0
    analyses: {pseudolikelihood: {}}
    params:
      <<: *params
      a: {}  # Effects do not depend on the treatment's model.
      y:
        Intercept: -0.3
        a: -0.6
        neighbors(a): -0.2
        l1: -0.2
        neighbors(l1): -0.05
        l2: -0.1
        neighbors(l2): -0.01
        l3: 0.4
        neighbors(l3): 0.01
        neighbors(y): 0.2

  # Beyond the paper: strong dependence among hubs. Each scheme is fitted to data that it made.
  hubs-mean: &hubs
    <<: *paper
    network: {preferential_attachment: {size: 800, ties_each: 1}}
    params:
      <<: *params
      y: {<<: *outcome, neighbors(y): 1.1}
  hubs-symmetric:
    <<: *hubs
    dependence_weights: symmetric

  # Beyond the paper: with the smaller low-density networks, power and precision by size.
  low-1600:
    <<: *paper
    network: {degrees: {2: 600, 3: 800, 4: 200}}
    data_sets: 200
    analyses: {pseudolikelihood: {}}
