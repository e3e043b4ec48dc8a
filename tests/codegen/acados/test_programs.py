"""acados controllers as parts of C programs and of firmware."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from elftools.elf.elffile import ELFFile

import yawline as yl
from support.designs.ocps import parking
from support.paths import ROOT
from yawline.base.cache import cache_root
from yawline.codegen.acados import objects
from yawline.codegen.backends import generate
from yawline.codegen.c.compiler import hosted_target_compiler, write_files
from yawline.firmware.linking import link_firmware

DRIVER = Path(__file__).with_name("endurance.c")
WRAPPED = [f"-Wl,--wrap={f}" for f in ("malloc", "calloc", "realloc", "yl_acados_calloc")]


def nearest():
    c = yl.Controller("nearest", 0.01)
    c.output("x", c.solve_qp(1, -c.input("wish"), lower=c.input("least"), upper=1).x)
    return c


def two_codes(folder):
    codes = [generate(parking(method="rti")), generate(nearest(), "acados")]
    for code in codes:
        write_files(folder, code.files)
    return codes


def symbols(path):
    with path.open("rb") as file:
        return {s.name for s in ELFFile(file).get_section_by_name(".symtab").iter_symbols()}


def test_two_controllers_allocate_nothing_in_10000_steps_with_failures_and_resets(tmp_path):
    inputs = [part for code in two_codes(tmp_path) for part in code.host_inputs()]
    command = ["gcc", "-Wall", "-Werror", "-I.", DRIVER, *inputs, *WRAPPED, "-o", "endurance"]
    subprocess.run(command, cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "endurance"], text=True)
    at_start, later, from_heap, fallbacks, wrong = map(int, printed.split())
    assert at_start > 100
    assert (later, from_heap, fallbacks, wrong) == (0, 0, 2000, 0)


def test_two_objects_link_into_one_program_for_the_cortex_a8(tmp_path):
    codes = two_codes(tmp_path)
    (tmp_path / "main.c").write_text(
        '#include "nearest.h"\n#include "parking.h"\nstatic nearest_t a;\nstatic parking_t b;\n'
        "int main(void) { return nearest_init(&a) + parking_init(&b); }\n"
    )
    parts = [*(code.target_object() for code in codes), *codes[0].target_libraries()]
    hosted_target_compiler().run(["-static", "main.c", *map(str, parts), "-o", "both"], tmp_path)
    assert {"parking_ocp_acados_create", "nearest_qp_problem"} <= symbols(tmp_path / "both")


def test_the_firmware_has_no_heap_no_system_call_and_no_path_of_this_machine():
    firmware = link_firmware(generate(parking(method="rti")))
    names = symbols(firmware)
    assert {"ocp_nlp_solve", "parking_step"} <= names
    assert not names & {"malloc", "calloc", "free", "exit", "printf", "__syscall_ret", "main"}
    assert not any(bytes(path) in firmware.read_bytes() for path in (ROOT, cache_root()))


def test_a_solver_that_outgrows_its_memory_stops_with_a_message(monkeypatch):
    monkeypatch.setattr(objects, "_MOST_MEMORY", 20_000)
    with pytest.raises(yl.DesignError, match=r"cannot set up solve 'ocp'.*out of memory"):
        generate(parking(method="rti"))


def test_a_build_is_repeatable_and_its_folder_is_complete(tmp_path):
    first, second = (yl.build(parking(method="rti"), tmp_path / name) for name in ("a b", "c"))
    assert first.manifest == second.manifest
    assert first.manifest["backend"] == "acados"
    folders = ["", "interfaces", "external", "external/blasfeo/include", "external/hpipm/include"]
    flags = ["-fsyntax-only", "-w", "-include", "acados/redirect.h"]
    sources = [first.source, *first.folder.glob("solvers/**/*.c")]
    includes = [f"-Iacados/{folder}" for folder in folders]
    subprocess.run(["gcc", *flags, *includes, *sources], cwd=first.folder, check=True)
    assert {"lib/libacados.a", "acados/LICENSE"} <= set(first.manifest["files"])


def test_the_example_swings_the_pendulum_up_on_qemu():
    result = yl.run(ROOT / "examples/cart_pendulum.py", on="qemu", baseline=False)
    assert (result.stopped, set(result.statuses)) == (None, {"ok"})
    assert result.trace["state[2]"][0] == pytest.approx(np.pi)
    assert max(abs(result.trace[f"state[{i}]"][-20:]).max() for i in range(4)) < 0.01
