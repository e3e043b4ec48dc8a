"""A release's examples, and the Python in its manual, run unchanged."""

import io
import re
import subprocess
import sys
import tarfile

import pytest

from support.paths import ROOT

RELEASES = ["034be58a04c18597c49c5303ec63b74ea2be9264"]


def files_of(release):
    """Empty where the checkout has no history."""
    command = ["git", "-C", ROOT, "archive", release, "README.md", "docs", "examples"]
    done = subprocess.run(command, capture_output=True)
    if done.returncode:
        return {}
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        members = (m for m in archive if m.name.endswith((".md", ".py")))
        return {member.name: archive.extractfile(member).read().decode() for member in members}


def script_of(name, text):
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    return text if name.endswith(".py") else "\n".join(blocks)


FILES = {release: files_of(release) for release in RELEASES}
TODAY = {script_of(p.name, p.read_text()) for p in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]}
# What today's manual still has word for word is run by that manual's own test.
CASES = [
    pytest.param(release, name, id=f"{release[:7]}-{name}")
    for release, files in FILES.items()
    for name, text in files.items()
    if script_of(name, text) not in TODAY
] or [pytest.param("", "", marks=pytest.mark.skip("this checkout has no history"))]


@pytest.mark.parametrize(("release", "name"), CASES)
def test_it_runs_with_no_warning_of_a_moved_module(release, name, tmp_path):
    (tmp_path / "examples").mkdir()
    for path, text in FILES[release].items():
        if path.startswith("examples/"):
            (tmp_path / path).write_text(text)
    script = script_of(name, FILES[release][name])
    (tmp_path / "script.py").write_text(script)
    is_for_run = name.endswith(".py") and "__main__" not in script
    words = ["-m", "yawline", "run", name] if is_for_run else ["script.py"]
    done = subprocess.run(
        [sys.executable, "-Walways::DeprecationWarning", *words],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "has moved" not in done.stderr
