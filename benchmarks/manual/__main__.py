"""Write the manual's measured figures from the stored results in `benchmarks/measured/`.

    python benchmarks/manual            # rewrite the pages
    python benchmarks/manual --check    # fail if that would change one

A page marks each place with `<!-- measured: module.function -->` and `<!-- end -->`.
"""

import pkgutil
import re
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
PLACE = re.compile(r"(<!-- measured: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def filled(place: re.Match) -> str:
    return f"{place[1]}\n{pkgutil.resolve_name(place[2])()}\n\n{place[3]}"


outdated = []
for page in [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]:
    text = page.read_text("utf-8")
    if (current := PLACE.sub(filled, text)) != text:
        outdated.append(page.name)
        if "--check" not in sys.argv:
            page.write_text(current, "utf-8")
if outdated and "--check" in sys.argv:
    sys.exit(
        f"Run `python benchmarks/manual`: {', '.join(outdated)} differ from the stored results."
    )
