"""Verdicts as JUnit XML, which CI services display."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from ...base.formats import VERSIONS
from ...base.outputs import OPEN_SEAL, sealed

# The schema has no place for a version or a mark, so a comment holds them.
_HEAD = f"""<?xml version="1.0" encoding="utf-8"?>
<!-- {OPEN_SEAL}, junit format {VERSIONS["junit"]} -->
"""


class Case(NamedTuple):
    name: str
    passed: bool | None  # None if it does not apply
    message: str
    details: str = ""


def junit_xml(suite_name: str, cases: Sequence[Case], notes: Sequence[str] = ()) -> str:
    outcomes = [case.passed for case in cases]
    counts = {
        "tests": str(len(cases)),
        "failures": str(outcomes.count(False)),
        "errors": "0",
        "skipped": str(outcomes.count(None)),
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", {"name": suite_name, **counts})
    for case in cases:
        element = ElementTree.SubElement(suite, "testcase", classname=suite_name, name=case.name)
        if not case.passed:
            kind = "skipped" if case.passed is None else "failure"
            ElementTree.SubElement(element, kind, message=case.message)
        ElementTree.SubElement(element, "system-out").text = case.details or case.message
    ElementTree.SubElement(suite, "system-out").text = "\n".join(notes)
    ElementTree.indent(root)
    text = f"{_HEAD}{ElementTree.tostring(root, 'unicode')}\n"
    return sealed(text.encode(errors="replace")).decode()
