"""Every module of a release still imports by the path that it had."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from yawline.base.old_paths import MOVED

RELEASED = Path(__file__).with_name("modules.txt").read_text().split()
pytestmark = pytest.mark.filterwarnings("ignore:yawline.* has moved:DeprecationWarning")


def stderr_of(script, *flags):
    done = subprocess.run([sys.executable, *flags, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_each_released_module_imports_and_holds_the_same_objects_as_its_new_path():
    assert {f"yawline.{old}" for old in MOVED} <= set(RELEASED)
    for path in RELEASED:
        old = import_module(path)
        new = import_module(f"yawline.{MOVED.get(path[8:], path[8:])}")
        own = [
            name for name, v in vars(new).items() if getattr(v, "__module__", "") == new.__name__
        ]
        assert all(getattr(old, name) is getattr(new, name) for name in own), path


@pytest.mark.parametrize(
    "line",
    [
        "from yawline.hil.qemu import Emulator",
        "import yawline.hil.qemu; yawline.hil.qemu.Emulator",
        "import yawline.hil; yawline.hil.qemu.Emulator",
        "from yawline.stability import boundaries, projection; projection.project",
        "from yawline.stability.boundaries import region_boundaries",
        "from yawline.stability.projection import project",
        "import yawline.vehicle.lateral",
        "import yawline as yl; [getattr(yl, name) for name in yl.__all__]",
    ],
)
def test_a_path_that_the_released_manual_names_gives_no_warning(line):
    assert "has moved" not in stderr_of(line, "-Walways")


@pytest.mark.parametrize(
    ("line", "new"),
    [
        ("from yawline.codegen.errors import InputError", "base.errors"),
        ("import yawline.hil.protocol as p; p.Codec", "hil.link.protocol"),
        ("from yawline.studies import runs; runs.run", "studies.run.runs"),
        ("from yawline.hil.loop import Loop", "hil.loop.closed_loop"),
        ("from yawline.codegen import native; native.generate", "codegen.native.backend"),
        ("from yawline.controllers.production.esc import BUILT_INS", "controllers.esc.controller"),
    ],
)
def test_any_other_warns_at_the_users_line_and_names_the_new_path(line, new):
    (warning,) = stderr_of(line).splitlines()
    assert warning.startswith("<string>:1: DeprecationWarning")
    assert warning.endswith(f"import yawline.{new} instead")


def test_what_never_existed_is_still_an_import_error():
    with pytest.raises(ImportError):
        import_module("yawline.hil.nothing")
    with pytest.raises(ImportError):
        from yawline.hil.loop import Nothing  # noqa: F401
