"""A short, seeded run of the fuzzer; `make fuzz` is the long one."""

from support.fuzzing import build_fuzzer, fuzz

SHORT = ("-seed=1", "-runs=30000")


def test_the_parsers_survive(tmp_path):
    done = fuzz(build_fuzzer(), tmp_path, *SHORT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    assert "Done 30000 runs" in done.stderr


def test_the_fuzzer_finds_a_missing_length_check(tmp_path):
    bug = ("firmware/bare_metal/net/arp.c", "packet->length >= ARP_BYTES &&", "")
    done = fuzz(build_fuzzer([bug]), tmp_path, *SHORT, capture_output=True, text=True)
    assert "heap-buffer-overflow" in done.stderr
