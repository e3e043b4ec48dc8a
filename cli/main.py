"""The `yawline` program.

Commands import what they need when they run, so that --help starts quickly.
"""

import sys
import warnings
from typing import Annotated, Any

import typer

from ..base.errors import DesignWarning, YawlineError
from .bench import bench
from .board import deploy, flash, image
from .build import build
from .compare import compare
from .doctor import doctor
from .identify import identify
from .listing import listing
from .portrait import portrait
from .printing import complain
from .region import region
from .replay import replay
from .run import run
from .sweep import sweep
from .tune import tune
from .verify import verify

BAD_INPUT = 2

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
app.command("list")(listing)
app.command()(doctor)
app.command()(build)
app.command()(run)
app.command()(bench)
app.command()(image)
app.command()(flash)
app.command()(deploy)
app.command()(verify)
app.command()(compare)
app.command()(sweep)
app.command()(tune)
app.command()(replay)
app.command()(identify)
app.command()(region)
app.command()(portrait)


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """From a CasADi controller to Cortex-A8 firmware in a real-time loop."""
    if version:
        from importlib import metadata

        print(f"yawline {metadata.version('yawline')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def _show_warning(message: Warning | str, *where: Any, **file: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main() -> int:
    warnings.showwarning = _show_warning
    warnings.simplefilter("once", DesignWarning)
    try:
        return int(app(prog_name="yawline", standalone_mode=False) or 0)
    except (YawlineError, OSError) as error:
        complain(f"error: {error}", error)
    except typer.TyperException as error:
        print(f"error: {error.format_message()} (see --help)", file=sys.stderr)
    return BAD_INPUT
