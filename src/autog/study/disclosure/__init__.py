"""What the files outside `private/` may say of a study.

The analysis runs on the data as they are. Levels are renamed and estimates withheld only on the
way out, so no number depends on it, and a config or a program names levels as the data do.
"""

from autog.study.disclosure.files import write_public_tables
from autog.study.disclosure.results import public_results

__all__ = ["public_results", "write_public_tables"]
