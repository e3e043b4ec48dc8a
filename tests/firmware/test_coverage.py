"""Every branch of the core that can be taken is taken by its tests, as gcov counts them."""

import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

HERE = Path(__file__).parent
CORE = HERE.parent.parent / "firmware/core"
SUITES = ("test_blake2s.py", "test_core.py", "test_supervisor.py")
# Lines with one branch that no test can take, and why.
GAPS = {"i < YL_NAME_BYTES &&": "a name that fills the field is refused when it is designed"}


def branch_counts(folder):
    """Summed over all the programs that the tests built."""
    counts = Counter()
    for notes in folder.glob("*/*.gcno"):
        command = ["gcov", "--branch-probabilities", "--json-format", "--stdout", notes.name]
        report = json.loads(subprocess.check_output(command, cwd=notes.parent))
        for file in report["files"]:
            name = Path(file["file"]).name
            for line in file["lines"] if (CORE / name).is_file() else ():
                counts[name, line["line_number"], "line"] += line["count"]
                for index, branch in enumerate(line["branches"]):
                    counts[name, line["line_number"], index] += branch["count"]
    return counts


def test_the_core_has_full_branch_coverage(tmp_path):
    command = [sys.executable, "-m", "pytest", "-q", *(HERE / suite for suite in SUITES)]
    subprocess.run(command, env=os.environ | {"YAWLINE_TEST_COVERAGE": str(tmp_path)}, check=True)
    counts = branch_counts(tmp_path)
    lines = sum(part == "line" for *_, part in counts)
    print(f"{lines} lines and {len(counts) - lines} branches")
    assert {name for name, *_ in counts} >= {path.name for path in CORE.glob("*.c")}
    missed = [
        (CORE / name).read_text().splitlines()[line - 1]
        for (name, line, _), count in counts.items()
        if not count
    ]
    assert [next((gap for gap in GAPS if gap in text), text) for text in missed] == list(GAPS)
