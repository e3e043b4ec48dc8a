"""yawline doctor"""

from dataclasses import asdict

from ..codegen.errors import SetupError
from .arguments import JsonFlag
from .printing import print_json, print_table


def doctor(json: JsonFlag = False) -> None:
    """Try each tool that Yawline needs."""
    from ..studies.diagnosis import diagnose

    findings = diagnose()
    failed = [finding for finding in findings if not finding.ok]
    if json:
        print_json({"ok": not failed, "checks": [asdict(finding) for finding in findings]})
    else:
        print_table([(f.name, "ok" if f.ok else "FAILED", f.detail) for f in findings])
    if failed:
        raise SetupError(failed[0].detail)
