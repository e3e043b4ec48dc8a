"""yawline build"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from ..studies.settings.setting import Scope
from .flags import arguments as flags
from .flags.settings import with_settings
from .printing import print_json, print_table, working

if TYPE_CHECKING:
    from ..studies.settings.keywords import BuildSettings


@with_settings(Scope.BUILD)
def build(
    settings: "BuildSettings",
    controller: Annotated[str, Argument(help=flags.CONTROLLER_HELP)],
    out: Annotated[Path | None, flags.text_option("[default: build/NAME]", "DIR")] = None,
    json: flags.JsonFlag = False,
) -> None:
    """Write a controller's C, object file and firmware."""
    from ..studies.delivery import builds

    with working():
        done = builds.build(
            controller,
            out,
            **settings,
        )
    if json:
        print_json({**done.manifest, "folder": str(done.folder)})
        return
    print(f"Built {done.manifest['name']} for the Cortex-A8 with {done.manifest['compiler']}")
    solves = [(solve["name"], _describe(solve)) for solve in done.manifest["solves"]]
    precision = done.manifest["precision"]
    if count := precision["double_operations"]:
        solves.append(("Double precision", f"{count} operation{'s' * (count != 1)} a step"))
    solves += [(f"  {what}", f"because {why}") for what, why in precision["promoted"].items()]
    products = {"Header": done.header, "Source": done.source, "Object": done.object}
    products["Firmware"] = done.firmware
    print_table([*solves, *((label, str(path)) for label, path in products.items())])


def _describe(solve: dict[str, Any]) -> str:
    if solve["kind"] == "qp":
        text = "{variables} variables; {rows_posed} rows reduced to {rows}"
    else:
        text = "{states} states and {inputs} inputs over {horizon} steps, by {method}"
    memory = solve.get("memory_bytes")
    text = re.sub(r"\b(1 [a-z]+)s\b", r"\1", text.format(**solve))
    return text + (f"; acados in {memory // 1024} KiB" if memory else "")
