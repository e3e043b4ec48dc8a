"""Declare tables of measurements, and give a script the command line that prints or writes them."""

import argparse
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks import pages

Row = Sequence[object]
Rows = Iterable[Row]

DATA_HELP = "the folder of public data sets; a table that needs one is otherwise skipped"


@dataclass(frozen=True)
class Table:
    name: str
    heads: Sequence[str]
    measure: Callable[..., Rows]
    needs: str | None = None  # a path in the folder of data sets, which `measure` is given

    def lines(self, *data: Path) -> Iterator[str]:
        """As Markdown, each row as soon as it is known. Numbers are rounded to whole ones."""
        yield f"| {' | '.join(self.heads)} |"
        yield f"{'|---' * len(self.heads)}|"
        for row in self.measure(*data):
            cells = (f"{c:z,.0f}" if isinstance(c, int | float) else str(c) for c in row)
            yield f"| {' | '.join(cells)} |"

    def show(self, *data: Path) -> str:
        """Measure and print the table, and return what was printed below its name."""
        print(f"\n### {self.name}\n")
        shown = []
        for line in self.lines(*data):
            print(line, flush=True)
            shown.append(line)
        return "\n".join(shown)


def table(
    name: str, *heads: str, needs: str | None = None
) -> Callable[[Callable[..., Rows]], Table]:
    """Make a table of a function that gives its rows."""
    return lambda measure: Table(name, heads, measure, needs)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def command_line(tables: Sequence[Table], description: str | None) -> argparse.ArgumentParser:
    def named(name: str) -> Table:
        for each in tables:
            if each.name == name:
                return each
        raise argparse.ArgumentTypeError(f"there is no table {name!r}: choose from {names}")

    names = ", ".join(each.name for each in tables)
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "tables", nargs="*", type=named, default=tables, help=f"by default all of: {names}"
    )
    parser.add_argument("--write", action="store_true", help="also rewrite them in the manual")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help=DATA_HELP)
    return parser


def produce(options: argparse.Namespace) -> None:
    """Print the chosen tables, and write each one into the manual once it is complete."""
    if options.write:
        try:
            for each in options.tables:
                pages.find(each.name)
        except LookupError as error:
            raise SystemExit(str(error)) from None
    for each in options.tables:
        if each.needs and not (options.data and (options.data / each.needs).exists()):
            print(f"\nSkipped {each.name}: it needs --data with a folder that holds {each.needs}.")
            continue
        text = each.show(options.data / each.needs) if each.needs else each.show()
        if options.write:
            pages.rewrite(each.name, text)


def run(tables: Sequence[Table], description: str | None) -> None:
    produce(command_line(tables, description).parse_args())
