"""Follow pages of the manual as a reader would, in one shell in the current folder.

`sh` blocks run in order, and then the page's `python` blocks as one program. A comment on the line
above a block changes that:

    <!-- save as PATH -->     write the block to that file
    <!-- printed -->          each of its lines must be among what the page's code printed
    <!-- not run: REASON -->  leave it out
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def read(page: Path) -> tuple[list[str], list[str]]:
    """The page's commands, and the lines that it says they print."""
    commands, program, printed = [], [], []
    for remark, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if remark.startswith("save as "):
            commands.append(f"printf %s {shlex.quote(text)} > {remark.removeprefix('save as ')}")
        elif remark == "printed":
            printed += [line.strip() for line in text.splitlines() if line.strip(" .")]
        elif remark.startswith("not run: "):
            continue
        elif language == "sh":
            commands.append(text)
        elif language == "python":
            program.append(text)
    if program:
        commands.append("python -c " + shlex.quote("\n".join(program)))
    if not commands:
        sys.exit(f"{page} has nothing to run.")
    return commands, printed


def main(pages: list[Path]) -> None:
    script, promised = ["set -eo pipefail"], []
    for page in pages:
        commands, printed = read(page)
        script += [f'echo "-- {page} (at $SECONDS s)"', *commands]
        promised += [(page, line) for line in printed]
    run = subprocess.run(["bash", "-c", "\n".join(script)], stdout=subprocess.PIPE, text=True)
    print(run.stdout)
    if run.returncode:
        sys.exit("A command of the last page named above failed.")
    if absent := [f"{page}: {line}" for page, line in promised if line not in run.stdout]:
        sys.exit("\n".join(["The manual shows lines that were not printed:", *absent]))


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
