"""Coverage-guided fuzzing of the datagram, ARP and IP parsers under sanitizers.

`make fuzz` runs this file for SECONDS. What crashes is kept in build/fuzz.
"""

import shutil
import struct
import subprocess
import sys
from pathlib import Path

from support.firmware import DRIVERS, fragile
from yawline.codegen.c.compiler import C_FLAGS, Compiler
from yawline.firmware.linking import firmware_files

FLAGS = (*C_FLAGS, "-g", "-UNDEBUG", "-fsanitize=fuzzer,address,undefined")
RAW_FRAME, ARP, IP, UDP, RAW_DATAGRAM, TAGGED, IN_SESSION, HANDSHAKE, WAIT = range(9)


def build_fuzzer(changes=()):
    """`changes` are (file, old text, new text), to plant a bug."""
    if shutil.which("clang") is None:
        sys.exit("clang is not installed: run 'sudo apt-get install clang libclang-rt-dev'")
    code = fragile()
    files = code.files | firmware_files(code)
    files["fuzz_driver.c"] = (DRIVERS / "fuzz_driver.c").read_text()
    for name, old, new in changes:
        assert old in files[name]
        files[name] = files[name].replace(old, new)
    # Tracing each comparison in the hash would cost most of the time, and guide nothing.
    files["untraced"] = "src:*blake2s.c\n"
    wanted = ("firmware/core/", "firmware/bare_metal/net/", "fragile.c", "fuzz_driver.c")
    sources = [path for path in files if path.endswith(".c") and path.startswith(wanted)]
    options = ["-fno-sanitize-recover=all", "-fsanitize-coverage-ignorelist=untraced"]
    return Compiler(("clang",), FLAGS, "clang").make("fuzzer", files, [*options, *sources])


def seeds():
    """One well-formed example of each exchange, for the fuzzer to start from."""
    hello = b"YAWL\x01\x01" + bytes(50)
    udp = struct.pack(">HHHH", 9, 5000, 8 + len(hello), 0) + hello
    arp = struct.pack(">HHBBH", 1, 0x800, 6, 4, 1) + bytes(16) + bytes([10, 0, 2, 15])
    ip = struct.pack(">BxH5xB10x", 0x45, 20 + len(udp), 17) + udp
    steps = [(IN_SESSION, b"\x04\x01\x01" + struct.pack("<2f", x, 9)) for x in (1, 0, 2000)]
    scripts = [
        [(ARP, arp), (IP, ip), (RAW_DATAGRAM, hello), (TAGGED, b"\x01\0\0" + bytes(16))],
        [(UDP, b"\x00\x04" + udp[32:]), (UDP, b"\x20\x00" + udp[:32])],
        [(HANDSHAKE, b"\x10\0\0"), *steps, (WAIT, b"\x01\0\x13"), (IN_SESSION, b"\x08\0\x01")],
    ]
    return [b"\0" + b"".join(bytes([k, len(body)]) + body for k, body in s) for s in scripts]


def fuzz(program, folder, *options, **how):
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    command = [program, "corpus", "-max_len=4096", "-timeout=60", "-print_final_stats=1", *options]
    return subprocess.run(command, cwd=folder, check=False, **how)


if __name__ == "__main__":
    sys.exit(fuzz(build_fuzzer(), Path("build/fuzz"), f"-max_total_time={sys.argv[1]}").returncode)
