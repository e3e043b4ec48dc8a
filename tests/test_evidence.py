"""Every measured table in the manual is written by a script, and stands once."""

import importlib
import re
from collections import Counter

import pytest

from support.paths import ROOT

PAGES = [*sorted(ROOT.glob("docs/evidence/*.md")), ROOT / "docs/controllers/choosing.md"]
# A table of methods or sources may stand outside a block, after this line.
EXEMPT = re.compile(r"^<!-- no measured figures -->\n+(\|.*\n)+", re.MULTILINE)
PAGE = """# A page

Before.

<!-- table squares: python -m example -->

| stale |
|---|

<!-- end of table -->

Between.

<!-- table sizes: python -m example -->
<!-- end of table -->

After.
"""


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return importlib.import_module


@pytest.fixture
def pages(load):
    return load("benchmarks.pages")


@pytest.fixture
def page(pages, monkeypatch, tmp_path):
    """The only page of a made-up manual."""
    monkeypatch.setattr(pages, "DOCS", tmp_path)
    (path := tmp_path / "page.md").write_text(PAGE, "utf-8")
    return path


@pytest.fixture
def script(load):
    """Runs a made-up script with these arguments."""
    tables = load("benchmarks.tables")

    def failing():
        yield ["a first row"]
        raise RuntimeError("the measurement failed")

    declared = [
        tables.Table("squares", ["n", "n²"], lambda: [(2, 4), ("`\\1` µs", 1600.4)]),
        tables.Table("sizes", ["Bytes"], lambda path: [[path.stat().st_size]], needs="log.csv"),
        tables.Table("failing", ["What"], failing),
    ]
    parser = tables.command_line(declared, "")
    return lambda *words: tables.produce(parser.parse_args(map(str, words)))


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_table_is_in_a_marked_block(pages, path):
    rest = EXEMPT.sub("", pages.BLOCK.sub("", path.read_text("utf-8")))
    assert not re.findall(r"^ *(?:\|.*|<table.*|<!-- (?:end of )?table.*)", rest, re.MULTILINE)


def test_no_table_stands_twice(pages):
    counts = Counter(block.name for block in pages.blocks())
    assert counts and not [name for name, count in counts.items() if count > 1]


def test_each_block_is_filled_by_the_command_that_its_page_names(load, pages):
    for block in pages.blocks():
        (table,) = (each for each in load(block.module).TABLES if each.name == block.name)
        heads, *rows = block.rows
        assert heads == list(table.heads), block.name
        assert rows and {len(row) for row in rows} == {len(heads)}, block.name
        assert f"`python -m {block.module}" in block.page.read_text("utf-8"), block.name


def test_each_table_of_a_script_has_its_block(load, pages):
    in_manual = {(block.module, block.name) for block in pages.blocks()}
    for path in ROOT.glob("benchmarks/**/*.py"):
        if "\nTABLES = " in path.read_text("utf-8"):
            module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            assert {(module, table.name) for table in load(module).TABLES} <= in_manual


def test_a_script_only_prints_unless_it_is_asked_to_write(script, page, capsys):
    script("squares")
    assert "| 2 | 4 |" in capsys.readouterr().out
    assert page.read_text("utf-8") == PAGE


def test_writing_changes_one_block_and_nothing_else(script, page):
    table = "| n | n² |\n|---|---|\n| 2 | 4 |\n| `\\1` µs | 1,600 |"
    for _ in range(2):
        script("squares", "--write")
        assert page.read_text("utf-8") == PAGE.replace("| stale |\n|---|", table)


def test_a_table_is_skipped_with_a_reason_until_its_data_is_given(script, page, pages, capsys):
    script("sizes", "--write")
    script("sizes", "--write", "--data", page.parent)
    assert capsys.readouterr().out.count("needs --data with a folder that holds log.csv") == 2
    assert page.read_text("utf-8") == PAGE

    page.with_name("log.csv").write_text("12345")
    script("sizes", "--write", "--data", page.parent)
    assert pages.find("sizes").rows == [["Bytes"], ["5"]]


def test_a_measurement_that_fails_leaves_the_old_table(script, page):
    page.write_text(before := PAGE.replace("squares", "failing"), "utf-8")
    with pytest.raises(RuntimeError):
        script("failing", "--write")
    assert page.read_text("utf-8") == before


@pytest.mark.parametrize("copies", [0, 2])
def test_a_table_without_exactly_one_block_is_refused_before_it_is_measured(script, page, copies):
    page.write_text(copies * PAGE.replace("squares", "failing"), "utf-8")
    with pytest.raises(SystemExit, match=f"one block for the table failing, and has {copies}"):
        script("failing", "--write")


@pytest.mark.parametrize("module", ["speed.cycles", "speed.wall.toolchain"])
def test_a_quick_benchmark_cannot_write(load, page, module, capsys):
    with pytest.raises(SystemExit):
        load(f"benchmarks.{module}").main(["--quick", "--write"])
    assert "takes no --write" in capsys.readouterr().err


def test_a_page_is_renewed_by_the_commands_of_its_blocks(load, page):
    commands = load("benchmarks.evidence").commands
    assert commands(["page"], None) == [["example", "squares", "sizes", "--write"]]
    assert commands(["another"], None) == []
