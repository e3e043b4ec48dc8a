"""The hand-written C that generated code includes."""

import posixpath
import re
from collections.abc import Iterable
from functools import cache

from ...base.paths import PACKAGE_ROOT


@cache
def _source(name: str) -> str:
    return (PACKAGE_ROOT / "firmware/kernels" / name).read_text("utf-8")


def kernel_files(names: Iterable[str]) -> dict[str, str]:
    """The named kernels and all that they include, by their path in a build folder."""
    files: dict[str, str] = {}
    for name in names:
        files[f"kernels/{name}"] = _source(name)
        included = re.findall(r'^#include "(.+)"', _source(name), re.MULTILINE)
        files |= kernel_files(posixpath.normpath(f"{name}/../{path}") for path in included)
    return files


@cache
def qp_tolerance(name: str) -> float:
    """The value of YL_QP_<name>, so that `model` judges answers as the C does."""
    return float(re.findall(rf"#define YL_QP_{name} +(\S+)f", _source("qp/qp.h"))[0])
