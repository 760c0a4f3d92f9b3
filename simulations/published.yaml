# What the paper printed, digit for digit and misprints included. These figures are set beside ours
# in the report, and feed no computation.

citation: >-
  Eric J. Tchetgen Tchetgen, Isabel R. Fulcher and Ilya Shpitser, "Auto-G-Computation of Causal
  Effects on a Network", with its appendix.

# Each row is a scenario and an analysis of paper.yaml, and then each quantity's measures.
tables:
  Table 2:
    - scenario: low-800
      analysis: coding
      quantities:
        mean: {truth: 0.211, bias: 0.001, variance: 0.001, estimated_variance: 0.001, coverage: 0.945}
        spillover: {truth: -0.166, bias: 0.002, variance: 0.004, estimated_variance: 0.004, coverage: 0.937}
        direct: {truth: -0.179, bias: 0.002, variance: 0.002, estimated_variance: 0.002, coverage: 0.943}
    - scenario: medium-800
      analysis: coding
      quantities:
        mean: {truth: 0.209, bias: 0.003, variance: 0.001, estimated_variance: 0.002, coverage: 0.931}
        spillover: {truth: -0.170, bias: 0.007, variance: 0.013, estimated_variance: 0.015, coverage: 0.925}
        direct: {truth: -0.178, bias: <0.001, variance: 0.003, estimated_variance: 0.003, coverage: 0.925}
    - scenario: high-800
      analysis: coding
      quantities:
        mean: {truth: 0.208, bias: 0.004, variance: 0.005, estimated_variance: 0.004, coverage: 0.937}
        spillover: {truth: -0.171, bias: 0.001, variance: 0.032, estimated_variance: 0.027, coverage: 0.922}
        direct: {truth: -0.177, bias: -0.001, variance: 0.004, estimated_variance: 0.004, coverage: 0.956}
  Table 3:
    - scenario: low-800
      analysis: pseudolikelihood
      quantities:
        mean: {truth: 0.211, bias: 0.001, variance: <0.001}
        spillover: {truth: -0.166, bias: 0.002, variance: 0.002}
        direct: {truth: -0.179, bias: 0.002, variance: 0.001}
    - scenario: medium-800
      analysis: pseudolikelihood
      quantities:
        mean: {truth: 0.209, bias: 0.003, variance: 0.001}
        spillover: {truth: -0.170, bias: 0.007, variance: 0.005}
        direct: {truth: -0.178, bias: <0.001, variance: 0.001}
    - scenario: high-800
      analysis: pseudolikelihood
      quantities:
        mean: {truth: 0.208, bias: 0.004, variance: 0.001}
        spillover: {truth: -0.171, bias: 0.001, variance: 0.006}
        direct: {truth: -0.177, bias: -0.001, variance: 0.001}
  Appendix Table 1:
    - scenario: low-200
      analysis: coding
      quantities:
        mean: {truth: 0.211, bias: 0.005, variance: 0.005, estimated_variance: 0.0004, coverage: 0.935}
        spillover: {truth: -0.166, bias: 0.002, variance: 0.021, estimated_variance: 0.015, coverage: 0.922}
        direct: {truth: -0.179, bias: 0.006, variance: 0.008, estimated_variance: 0.008, coverage: 0.944}
    - scenario: low-200
      analysis: pseudolikelihood
      quantities:
        mean: {truth: 0.211, bias: 0.005, variance: 0.002}
        spillover: {truth: -0.166, bias: 0.002, variance: 0.010}
        direct: {truth: -0.179, bias: 0.006, variance: 0.004}
  Appendix Table 2:
    - scenario: low-400
      analysis: coding
      quantities:
        mean: {truth: 0.211, bias: 0.003, variance: 0.002, estimated_variance: 0.002, coverage: 0.936}
        spillover: {truth: -0.166, bias: 0.006, variance: 0.009, estimated_variance: 0.008, coverage: 0.932}
        direct: {truth: -0.179, bias: -0.002, variance: 0.004, estimated_variance: 0.004, coverage: 0.961}
    - scenario: low-400
      analysis: pseudolikelihood
      quantities:
        mean: {truth: 0.211, bias: 0.003, variance: 0.001}
        spillover: {truth: -0.166, bias: 0.006, variance: 0.004}
        direct: {truth: -0.179, bias: -0.002, variance: 0.002}
  Appendix Table 3:
    - scenario: low-1000
      analysis: coding
      quantities:
        mean: {truth: 0.211, bias: 0.001, variance: 0.001, estimated_variance: 0.001, coverage: 0.941}
        spillover: {truth: -0.167, bias: 0.001, variance: 0.004, estimated_variance: 0.005, coverage: 0.935}
        direct: {truth: -0.179, bias: 0.001, variance: 0.002, estimated_variance: 0.002, coverage: 0.943}
    - scenario: low-1000
      analysis: pseudolikelihood
      quantities:
        mean: {truth: 0.211, bias: 0.001, variance: <0.001}
        spillover: {truth: -0.148, bias: 0.001, variance: 0.002}
        direct: {truth: -0.176, bias: 0.001, variance: 0.001}
  Appendix Table 7:
    - scenario: sharp-null
      analysis: coding
      data_sets: 500
      quantities:  # The truth is 0, so the printed mean estimate is the bias.
        spillover: {bias: -0.0003, variance: 0.005, coverage: 0.952}
        direct: {bias: -0.0005, variance: 0.002, coverage: 0.955}
  Section 5:
    - scenario: low-800
      analysis: coding
      quantities:
        y ~ neighbors(y): {coverage: 0.94}
    - scenario: low-800
      analysis: pseudolikelihood
      quantities:
        y ~ neighbors(y): {naive_coverage: 0.81}
    - scenario: dense-100
      analysis: coding
      quantities:
        mean: {failure_rate: 0.437}

# Shown with a figure only if the computed verdict is that it differs.
remarks:
  - source: Appendix Table 3
    analysis: pseudolikelihood
    measure: truth
    text: >-
      A truth does not depend on the estimator, and the same table gives −0.167 and −0.179 for
      coding. These look like misprints.
  - source: Appendix Table 1
    quantity: mean
    measure: estimated_variance
    text: >-
      A variance of 0.0004 could not give 93.5% coverage beside a Monte Carlo variance of 0.005. It
      looks like a misprint of 0.004.
  - source: Appendix Table 7
    measure: variance
    text: >-
      The two variances look swapped: ours are near the printed ones, in the other order. The
      network differs too, since the paper's is not public.
  - analysis: pseudolikelihood
    measure: bias
    text: >-
      Every bias printed for pseudolikelihood repeats that of coding: the authors' script computes
      both from the coding estimates.
  - scenario: [medium-800, low-1000]
    quantity: spillover
    measure: estimated_variance
    text: >-
      The spillover's two variances look swapped, as the authors' script lists them in the other
      order. On their network and stable set, medium-800 gives 0.0145 and an estimated 0.0134, where
      0.013 and 0.015 are printed. Our stable sets are also larger, which lowers both.
  - scenario: medium-800
    quantity: mean
    measure: variance
    text: >-
      The mean's variance is 0.0019 on the authors' network and stable set too, and their own
      estimated variance is 0.002. The printed 0.001 may be a misprint.
  - scenario: high-800
    analysis: pseudolikelihood
    measure: variance
    text: >-
      The authors' own data sets give us 0.0078, so the network is not the cause, and coding on them
      gives the printed variances. We do not know why the printed 0.006 is lower.
  - measure: failure_rate
    text: >-
      We count every separated fit, of the outcome or of the covariates. The authors' code drops one
      only if its optimizer does not converge or R's glm warns twice. On their own data sets, our
      rule fails 572 of 1,000.
