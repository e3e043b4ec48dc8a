"""The marked blocks in which the manual holds its measured tables.

<!-- table NAME: python -m MODULE -->

| the | table |

<!-- end of table -->
"""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
BLOCK = re.compile(
    r"^<!-- table (?P<name>[\w-]+): python -m (?P<module>[\w.]+) -->\n"
    r"(?P<body>(?:(?:\|.*)?\n)*)"
    r"<!-- end of table -->$",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Block:
    page: Path
    name: str
    module: str
    body: str

    @property
    def rows(self) -> list[list[str]]:
        """The cells of each row, with the heads first."""
        lines = (line for line in self.body.splitlines() if line.startswith("| "))
        return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines]


def blocks() -> list[Block]:
    return [
        Block(page, **match.groupdict())
        for page in sorted(DOCS.rglob("*.md"))
        for match in BLOCK.finditer(page.read_text("utf-8"))
    ]


def find(name: str) -> Block:
    found = [block for block in blocks() if block.name == name]
    if len(found) != 1:
        raise LookupError(f"the manual needs one block for the table {name}, and has {len(found)}")
    return found[0]


def rewrite(name: str, table: str) -> None:
    """Put `table` in the block of this name, and leave the rest of its page as it is."""
    page = find(name).page
    text = page.read_text("utf-8")
    start, end = next(m for m in BLOCK.finditer(text) if m["name"] == name).span("body")
    page.write_text(f"{text[:start]}\n{table}\n\n{text[end:]}", "utf-8")
