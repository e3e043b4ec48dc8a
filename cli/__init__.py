"""Argument parsing and printing."""

import sys

from ..base.errors import SetupError
from ..base.system import require_unix

# Here, because both `yawline` and `python -m yawline` come by before they import anything else.
try:
    require_unix()
except SetupError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)
