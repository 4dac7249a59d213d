"""The chunks of an XDF file, for recordings that no recorder makes."""

import struct
from collections.abc import Iterable, Sequence
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import NDArray

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _FOOTER = 1, 2, 3, 6
_STAMP_BYTES = 8


def file_start() -> bytes:
    return b"XDF:" + _chunk(_FILE_HEADER, _info([("version", "1.0")]))


def stream_header(stream: int, elements: Iterable[tuple[str, Any]]) -> bytes:
    """`elements` are those under `info`, each with its value or a list of its own elements."""
    return _chunk(_STREAM_HEADER, struct.pack("<I", stream) + _info(elements))


def stream_footer(stream: int, count: int) -> bytes:
    return _chunk(_FOOTER, struct.pack("<I", stream) + _info([("sample_count", count)]))


def number_samples(
    stream: int, stamps: Sequence[float] | NDArray[Any], values: NDArray[Any]
) -> bytes:
    """`values` are samples by channels, in the format that the stream's header names."""
    form = values.dtype.newbyteorder("<")
    layout = [("width", "u1"), ("stamp", "<f8"), ("values", form, values.shape[1:])]
    packed = np.empty(len(values), layout)
    packed["width"], packed["stamp"], packed["values"] = _STAMP_BYTES, stamps, values
    return _chunk(_SAMPLES, struct.pack("<I", stream) + _length(len(values)) + packed.tobytes())


def text_samples(stream: int, stamps: Sequence[float], texts: Iterable[str]) -> bytes:
    """The samples of a stream that has one channel of text."""
    samples = b"".join(
        struct.pack("<Bd", _STAMP_BYTES, stamp) + _length(len(text)) + text
        for stamp, text in zip(stamps, map(str.encode, texts), strict=True)
    )
    return _chunk(_SAMPLES, struct.pack("<I", stream) + _length(len(stamps)) + samples)


def _length(number: int) -> bytes:
    return struct.pack("<BB", 1, number) if number < 256 else struct.pack("<BI", 4, number)


def _chunk(tag: int, content: bytes) -> bytes:
    return _length(len(content) + 2) + struct.pack("<H", tag) + content


def _info(elements: Iterable[tuple[str, Any]]) -> bytes:
    return f'<?xml version="1.0"?><info>{_xml(elements)}</info>'.encode()


def _xml(elements: Iterable[tuple[str, Any]]) -> str:
    return "".join(
        f"<{tag}>{_xml(value) if isinstance(value, list) else escape(str(value))}</{tag}>"
        for tag, value in elements
    )
