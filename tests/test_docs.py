"""The manual's code runs, its commands exist, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from support import surface
from support.paths import ROOT

PAGES = {
    p.relative_to(ROOT).as_posix(): p for p in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page].read_text(), re.DOTALL)


@pytest.mark.parametrize("page", sorted(page for page in PAGES if blocks(page, "python")))
def test_the_python_runs(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = tmp_path / "page.py"
    script.write_text("\n".join(blocks(page, "python")))
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True)


def test_the_tutorial_works_as_typed(tmp_path):
    page = "docs/guide/tutorial.md"
    (tmp_path / "crane.py").write_text(blocks(page, "python")[0])
    (tmp_path / "main.c").write_text(blocks(page, "c")[0])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    script = ["sh", "-ec", "".join(blocks(page, "sh"))]
    printed = subprocess.check_output(
        script, cwd=tmp_path, env=os.environ | {"PATH": path}, text=True
    )
    assert f"It prints `{printed.splitlines()[-1]}`" in PAGES[page].read_text()
    assert (tmp_path / "broken/trace.csv").read_text().count(",fallback") == 5


def test_each_command_and_flag_in_the_manual_exists():
    commands, seen = surface.commands(), set()
    for page, path in PAGES.items():
        text = path.read_text().replace("\\\n", " ")
        for name, rest in re.findall(r"(?:^ *|`)yawline ([a-z]+)\b([^`\n]*)", text, re.MULTILINE):
            assert name in commands, page
            known = {flag for p in commands[name].params for flag in surface.flags(p)}
            words = " ".join(shlex.split(rest, comments=True))
            assert set(re.findall(r"--[a-z-]+", words)) <= {*known, "--help"}, (page, name, rest)
            seen.add(name)
    assert seen == set(commands)


def anchors(path):
    unlinked = re.sub(r"\]\([^)]*\)", "]", path.read_text())
    titles = re.findall(r"^#+ (.*)", unlinked, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page, path in PAGES.items():
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", path.read_text(), flags=re.DOTALL)
        for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose):
            file, _, anchor = link.partition("#")
            target = path.parent / file if file else path
            assert target.exists(), (page, link)
            assert not anchor or anchor in anchors(target), (page, link)
        assert page == "README.md" or f"({page})" in PAGES["README.md"].read_text(), page
