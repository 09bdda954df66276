"""The text of a file, as an editor or a spreadsheet saved it."""

import codecs
import re
import unicodedata
from importlib.resources.abc import Traversable

# UTF-32 comes first, since one of its marks begins with one of UTF-16's.
_MARKED = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and .ods files begin, and .xls
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x00\x1a]")


def read_text(file: Traversable) -> str:
    """Decode UTF-8, UTF-16 or UTF-32. Nothing in a file says which older code page it has."""
    data = file.read_bytes()
    if data.startswith(_WORKBOOKS):
        raise ValueError(f"{file} is a workbook, not text. Save it as CSV, in UTF-8.")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ValueError(
            f"{file}, line {line}: the byte {data[error.start]:#x} is not {encoding.upper()}, "
            "and its meaning depends on the code page. Save the file as UTF-8."
        ) from None
    text = re.sub(r"\r+\n|\r", "\n", _INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", text)


def tidy(text: str) -> str:
    """`text` without its padding, and with one plain space for each run of any kind."""
    return " ".join(text.split())


def _encoding(data: bytes) -> str:
    for encoding, marks in _MARKED.items():
        if data.startswith(marks):
            return encoding
    if data.count(0) > len(data) / 8:  # UTF-16 with no mark has a zero byte beside each digit
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return "utf-8"
