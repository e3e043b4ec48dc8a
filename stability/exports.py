"""Numbers as the bytes of a JSON or CSV file."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..base.formats import signed, to_json


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return to_json(signed(content), indent=None).encode()


def csv_bytes(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue().encode()
