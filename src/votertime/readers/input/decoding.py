"""From bytes to text with plain line breaks, whatever program saved the file."""

import codecs
import re

from votertime.errors import FileFormatError, InputError
from votertime.readers.input.binary import SAVE_AS_TEXT, refuse_binary
from votertime.readers.options import Reading, broken, line_at, option, quoted

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_FENCED = re.compile(r"\s*```[\w-]*[ \t]*(\n.*\n)```\s*", re.DOTALL)
_SAMPLE = 4096
# Bytes that are not UTF-8 arrive as lone surrogates; five have no letter in Windows-1252.
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def decode(data: bytes | str, reading: Reading) -> str:
    text = data if isinstance(data, str) else _decoded(data, reading)
    sample = text[:_SAMPLE].rstrip("\0")
    if len(_CONTROL.findall(sample)) > 2 + len(sample) // 50:
        reading.encoding_doubt = ""
        raise FileFormatError(f"it is binary data of an unknown kind. {SAVE_AS_TEXT}")
    # Marks from joined files, padding from fixed-width exports, and the end-of-file sign of DOS.
    for litter in "\ufeff\0\x1a":
        text = text.replace(litter, "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1]
    if not text or text.isspace():
        raise FileFormatError("it is empty. Check its name, and that it was saved.")
    if text.startswith("version https://git-lfs"):
        raise FileFormatError("it is a Git LFS pointer. Fetch the data with `git lfs pull`.")
    return text


def _decoded(data: bytes, reading: Reading) -> str:
    refuse_binary(data)
    encoding = reading.encoding or _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"the encoding {quoted(encoding)} is unknown. Name another, as in "
            f"{option('encoding', 'cp1252')}."
        ) from None
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding or "utf-8", "replace")
        line = line_at(re.sub("\r\n?", "\n", before), error.start)
        way = f"as in {option('encoding', 'cp1251')}"
        if encoding:
            raise broken(
                line, f"byte {data[error.start]:#04x} is not {encoding}. Name the encoding, {way}."
            ) from None
    reading.encoding_doubt = (
        f"Line {line} is not UTF-8, so such bytes were read as Windows-1252. If names look "
        f"wrong, name the encoding, {way}."
    )
    reading.note(reading.encoding_doubt)
    return data.decode("utf-8", "surrogateescape").translate(_WESTERN)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by the zero byte in each ASCII character.
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > max(len(high) // 5, 10 * low.count(0)):
            return encoding
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", data[:_SAMPLE])
    # A declaration that is legible as ASCII cannot be right about UTF-16.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None
