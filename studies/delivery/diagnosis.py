"""Find out whether the tools work, by using them."""

import math
import platform
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version

from ...base.cache import cache_root, cached_folder
from ...base.errors import SetupError, YawlineError
from ...codegen.acados.importing import import_acados
from ...codegen.acados.library import is_built
from ...codegen.acados.platforms import Platform, cortex_a8, host
from ...codegen.acados.tree import chosen_tree, find_tree
from ...codegen.c.compiler import target_compiler
from ...codegen.design.controller import Controller
from ...codegen.native.backend import generate
from ...firmware.board.tools import PACKAGES, find_tool
from ...firmware.linking import link_firmware
from ...hil.ecu import connect
from ...hil.targets.qemu import find_qemu


@dataclass(frozen=True)
class Finding:
    name: str
    ok: bool
    detail: str
    required: bool = True  # or else only some commands need it


def diagnose() -> list[Finding]:
    checks: dict[str, Callable[[], str]] = {
        "Python": platform.python_version,
        "Cache": _cache,
        "Reference": lambda: _solves(
            "model", f"CasADi {version('casadi')}, DAQP {version('daqp')}"
        ),
        "Host compiler": lambda: _solves("host", target_compiler().identity),
        "Cross compiler": _cross_compiler,
        "QEMU": _qemu,
        "acados": _acados,
        "acados on host": lambda: _acados_solves("host", [host()]),
        "acados on QEMU": lambda: _acados_solves("qemu", [host(), cortex_a8()]),
    }
    optional: dict[str, Callable[[], str]] = {
        "tune": lambda: _extra("tune", "pymoo"),
        "--scheduler": lambda: _extra("cluster", "distributed"),
        "image": lambda: _programs([name for name in PACKAGES if name != "ssh"]),
        "deploy": lambda: _programs(["ssh"]),
    }
    findings = []
    for name, check in (checks | optional).items():
        try:
            findings.append(Finding(name, True, check(), name in checks))
        except (YawlineError, OSError) as error:
            findings.append(Finding(name, False, str(error), name in checks))
    return findings


def _probe() -> Controller:
    """The point of [-1, 1] nearest to the input."""
    controller = Controller("probe", period=0.01)
    wish = controller.input("wish")
    controller.output("nearest", controller.solve_qp(1, -wish, lower=-1, upper=1).x)
    return controller


def _solves(on: str, tool: str, backend: str | None = None) -> str:
    with connect(_probe(), on, backend=backend) as ecu:
        reply = ecu.step({"wish": 3.0})
    if reply.status != "ok" or not math.isclose(reply.outputs["nearest"], 1, rel_tol=1e-5):
        raise SetupError(f"{tool} gave a wrong answer on {on}: {reply}")
    return f"{tool}: solved a test problem"


def _cache() -> str:
    cached_folder("probe", [], lambda folder: None).rmdir()
    return str(cache_root())


def _cross_compiler() -> str:
    link_firmware(generate(_probe()))
    return f"{target_compiler().identity}: linked firmware for the Cortex-A8"


def _qemu() -> str:
    banner = subprocess.run([find_qemu(), "--version"], capture_output=True, text=True, check=False)
    return _solves("qemu", banner.stdout.partition("\n")[0] or "QEMU")


def _extra(extra: str, package: str) -> str:
    try:
        import_module(package)
    except ImportError as error:
        raise SetupError(f"{error}: run pip install 'yawline[{extra}]'") from None
    return f"{package} {version(package)} loads"


def _programs(names: list[str]) -> str:
    missing = []
    for name in names:
        try:
            find_tool(name)
        except SetupError:
            missing.append(name)
    if missing:
        packages = " ".join(sorted({PACKAGES[name] for name in missing}))
        raise SetupError(f"no {', '.join(missing)}: run 'sudo apt-get install {packages}'")
    return f"found {', '.join(names)}"


def _acados() -> str:
    chosen_tree()
    import_acados()
    return f"{find_tree().label}: acados_template loads; pytera {version('pytera')} renders for it"


def _acados_solves(on: str, platforms: list[Platform]) -> str:
    """A diagnosis should be quick, so it leaves the libraries to the first build."""
    tree = find_tree()
    if not all(is_built(tree, needed) for needed in platforms):
        return "not built yet: the first controller that needs it builds it, in a minute or two"
    return _solves(on, f"built in {cache_root() / 'acados'}", "acados")
