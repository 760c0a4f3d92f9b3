"""Sizes past which input is refused at once. Each is far above real use."""

MAX_UNITS = 10_000_000
MAX_TIE_REPORTS = 100_000_000
MAX_FILE_BYTES = 4 * 2**30  # of a data file, once unpacked
MAX_MATRIX_UNITS = 5_000
MAX_LEVELS = 50
MAX_ORDINAL_LEVELS = 21
MAX_ARMS = 10
MAX_COVARIATES = 200
MAX_COUNT = 1_000_000  # of a count's cap, or of trials
MAX_DRAWS = 100_000  # also of bootstrap replicates
MAX_IMPUTATIONS = 1_000
MAX_ALLOCATIONS = 1_001
MAX_MODELS = 100
MAX_CONFIG_BYTES = 2**20
MAX_CONFIG_DEPTH = 20
MAX_CONFIG_VALUES = 100_000  # with every alias written out
MAX_WAVES = 100
