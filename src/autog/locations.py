"""Where the library and the workflow's files are, in a checkout or in an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
BUNDLE = "project"  # a wheel keeps the checkout's Snakefile, notebooks and the like in this folder
CHECKOUT = PACKAGE / BUNDLE if (PACKAGE / BUNDLE).is_dir() else PACKAGE.parents[1]
