"""Read the data that CasADi shows only in a function's serialized form."""

import struct
from typing import Any

import numpy as np


class Serialized:
    def __init__(self, function: Any) -> None:
        text = function.serialize({"debug": True}).encode()  # a letter for each half byte
        letters = np.frombuffer(text, np.uint8) - ord("a")
        self._stream = (letters[0::2] | letters[1::2] << 4).tobytes()

    def numbers(self, field: str, kind: str = "<f8") -> Any:
        """The last vector of this name."""
        marker = f"{field}VJ".encode()
        start = self._stream.rindex(marker) + len(marker)
        (count,) = struct.unpack_from("<q", self._stream, start)
        tagged = np.dtype([("tag", "S1"), ("value", kind)])
        return np.frombuffer(self._stream, tagged, count, start + 8)["value"].copy()

    def counts(self, field: str) -> list[int]:
        return list(map(int, self.numbers(field, "<i8")))
