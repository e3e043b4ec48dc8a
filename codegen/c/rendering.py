"""Render the Jinja templates."""

import math
import textwrap
from functools import cache
from typing import Any

import jinja2

from ...base.paths import PACKAGE_ROOT
from ..design.names import comment_text
from ..design.signals import FLOAT32_MAX, to_float32

_COLUMNS = 100


def c_float(value: float) -> str:
    """The shortest C literal for the nearest float32."""
    single = to_float32(value)[()]
    if math.isnan(single):
        return "YL_NAN"
    if math.isinf(single):
        return "YL_INFINITY" if single > 0 else "-YL_INFINITY"
    if abs(single) == FLOAT32_MAX:
        return "YL_FLOAT_MAX" if single > 0 else "-YL_FLOAT_MAX"
    # The target flushes subnormals, so the compiler must not compute with them either.
    return f"{single!s}f" if abs(single) >= 2.0**-126 or single == 0 else "0.0f"


def c_double(value: float) -> str:
    if math.isfinite(value):
        return repr(float(value))
    return f"(double){c_float(value)}"


def folded(source: str) -> str:
    """Break the lines of C that are too long to read. It must hold no string and no macro."""
    lines = []
    for line in source.split("\n"):
        deeper = " " * (len(line) - len(line.lstrip()) + 4)
        parts = textwrap.wrap(
            line, _COLUMNS, subsequent_indent=deeper, break_long_words=False, break_on_hyphens=False
        )
        lines += parts or [""]
    return "\n".join(lines)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(PACKAGE_ROOT / "templates"),
        autoescape=jinja2.select_autoescape(["html.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        c_float=c_float, c_double=c_double, comment=comment_text, folded=folded
    )
    return environment


def render(template: str, /, **context: Any) -> str:
    return _environment().get_template(template).render(template=template, **context)
