"""Terminal output."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any

_BAR_WIDTH = 30
_REDRAW_SECONDS = 0.1


def print_json(value: Any) -> None:
    from ..base.formats import to_json

    print(to_json(value), end="")


def print_table(rows: Sequence[Sequence[str]], *, heading: bool = False) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, show_header=heading, pad_edge=False, padding=(0, 1))
    for title in rows[0]:
        table.add_column(title, overflow="fold")
    for row in rows[1:] if heading else rows:
        table.add_row(*row)
    # Piped output is not wrapped, so that a path or a figure stays on its line.
    width = None if sys.stdout.isatty() else 1000
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def complain(text: str, error: BaseException) -> None:
    print("; ".join([text, *getattr(error, "__notes__", ())]), file=sys.stderr)


@contextmanager
def working() -> Iterator[None]:
    """Around a command's work.

    What a user's own code prints goes to standard error, so that --json stays one object. Typer
    exits silently on Ctrl-C, so this is the place to say what was saved.
    """
    try:
        with redirect_stdout(sys.stderr):
            yield
    except KeyboardInterrupt as interrupt:
        complain("interrupted", interrupt)
        raise


class ProgressBar:
    """One short write per update. A drawing thread, as Rich's, would stall the real-time loop."""

    def __init__(self, label: str) -> None:
        self._label, self._live = label, sys.stderr.isatty()
        self._drawn_at, self._quarters = 0.0, -1

    def __call__(self, share: float) -> None:
        if self._live and time.monotonic() - self._drawn_at > _REDRAW_SECONDS:
            self._drawn_at = time.monotonic()
            self._draw("\r", share, "")
        elif not self._live and int(4 * share) > self._quarters:
            self._quarters = int(4 * share)
            self._draw("", share, "\n")

    def close(self) -> None:
        if self._drawn_at:
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    def _draw(self, start: str, share: float, end: str) -> None:
        bar = ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, ".")
        print(f"{start}{self._label} [{bar}] {share:4.0%}", end=end, file=sys.stderr, flush=True)
