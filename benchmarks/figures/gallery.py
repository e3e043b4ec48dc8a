"""Run the commands of docs/evidence/gallery.md, and put small copies of their pictures beside it.

Arguments choose the commands that hold one of these words.
"""

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from benchmarks.pages import ROOT

_SCALE, _COLORS = 0.7, 192


def commands() -> list[list[str]]:
    """The page's indented lines."""
    lines = (ROOT / "docs/evidence/gallery.md").read_text("utf-8").splitlines()
    return [shlex.split(line) for line in lines if line.startswith("    ")]


def main(words: list[str]) -> None:
    pictures = ROOT / "docs/figures/gallery"
    pictures.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in ("examples", "benchmarks"):
            Path(folder, name).symlink_to(ROOT / name)
        for program, *arguments in commands():
            if not words or any(word in " ".join(arguments) for word in words):
                print(program, shlex.join(arguments), flush=True)
                command = [Path(sys.executable).with_name(program), *arguments]
                subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        for path in Path(folder).glob("*.png"):
            full = Image.open(path).convert("RGB")
            small = full.resize([round(_SCALE * n) for n in full.size], Image.Resampling.LANCZOS)
            few = small.quantize(_COLORS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
            few.save(pictures / path.name, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:])
