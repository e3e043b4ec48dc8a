"""yawline doctor"""

from ..base.errors import SetupError
from .flags.arguments import JsonFlag
from .printing import print_json, print_table


def doctor(json: JsonFlag = False) -> None:
    """Try each tool that Yawline needs."""
    from ..base.formats import stamp
    from ..studies.delivery.diagnosis import diagnose

    findings = diagnose()
    failed = [finding for finding in findings if finding.required and not finding.ok]
    if json:
        checks = [
            {"name": f.name, "passed": f.ok, "required": f.required, "detail": f.detail}
            for f in findings
        ]
        print_json({**stamp("doctor"), "passed": not failed, "checks": checks})
    else:
        print_table(
            [
                (f.name, "ok" if f.ok else "FAILED" if f.required else "absent", f.detail)
                for f in findings
            ]
        )
    if failed:
        raise SetupError(failed[0].detail)
