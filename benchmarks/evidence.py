"""Measure the manual's tables again, each by the command that its block names, and rewrite them."""

import argparse
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from benchmarks import pages
from benchmarks.tables import DATA_HELP

# A picture that is drawn from a page's tables, and so must follow them.
CHARTS = {"performance": "benchmarks.figures.performance"}


def commands(names: Sequence[str], data: Path | None) -> list[list[str]]:
    """The arguments of `python -m` that renew these pages."""
    tables = defaultdict(list)
    for block in pages.blocks():
        if block.page.stem in names:
            tables[block.module].append(block.name)
    flags = ["--write", *(["--data", str(data.resolve())] if data else [])]
    scripts = [[module, *chosen, *flags] for module, chosen in tables.items()]
    return scripts + [[CHARTS[name]] for name in names if name in CHARTS]


def main() -> int:
    known = sorted({block.page.stem for block in pages.blocks()})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", help=f"by default all of: {', '.join(known)}")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help=DATA_HELP)
    options = parser.parse_args()
    if unknown := set(options.pages) - set(known):
        parser.error(f"there is no page {min(unknown)!r}: choose from {', '.join(known)}")
    failed = []
    # A process for each script, so that none adds to the memory that the next one measures.
    for command in commands(options.pages or known, options.data):
        print("\npython -m", *command, flush=True)
        if subprocess.run([sys.executable, "-m", *command], cwd=pages.ROOT).returncode:
            failed.append(command[0])
    if failed:
        print(f"\nThese failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
