"""Get a file's bytes, refuse what cannot be a table, and turn the rest into UTF-8."""

import codecs
import os
import re
from pathlib import Path

from ._reading import Reading

LIMIT = 200_000_000  # bytes
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"{\\rtf": "rich text",
    b"MATLAB 5": "a MATLAB file",
}
# How each starts and how its last line looks, since a table may have such a line as its title.
_MARKUP = {
    "JSON": (rb'[\[\s]*\{\s*"|\[[\[\s]*(?:"|[-+.\deE]+\s*,)', rb'[\]}],?$|":'),
    "XML or HTML": (rb"(?i)<(?:\?xml|!doctype|html|table)", rb">$"),
}
_CONTROL_CODES = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SNIFF = 65536


def load(source: object) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        require_small(memoryview(source).nbytes, "the file is")
        return bytes(source)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"source must be a path or bytes, not {type(source).__name__}")
    if isinstance(source, str) and "\n" in source:
        raise ValueError("a string is taken as a path. To read the text itself, pass text.encode()")
    path = Path(source).expanduser()
    require_small(path.stat().st_size, "the file is")
    if not path.is_file():
        raise ValueError(f"{path} is {'a folder' if path.is_dir() else 'a device'}, not a file")
    return path.read_bytes()


def require_small(size: int, subject: str) -> None:
    if size > LIMIT:
        raise ValueError(
            f"{subject} over the limit of {LIMIT // 10**6} MB, at {size:,} bytes. "
            "Export fewer rows or columns"
        )


def as_utf8(data: bytes, encoding: str | None, reading: Reading) -> bytes:
    """Return the text as UTF-8, with one kind of line end."""
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise ValueError(f"the file is {kind}, not a text table. Save it as CSV or xlsx")
    if encoding := encoding or _wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except (LookupError, TypeError):
            raise ValueError(f'encoding must be a name like "cp1250", not {encoding!r}') from None
        except UnicodeError as error:
            raise ValueError(
                f"the file is binary, damaged or not {encoding} ({error}). "
                "If it is text, pass the right encoding="
            ) from None
    head = data[:_SNIFF].rstrip(b"\0").decode("latin-1")  # loggers pad their files with NULs
    if len(_CONTROL_CODES.findall(head)) > 1 + len(head) // 50 or (data[:1] == b"\0" and not head):
        raise ValueError("the file is binary, not a text table. Save it as CSV or xlsx")
    if not data.isascii():
        data = _from_code_page(data.removeprefix(codecs.BOM_UTF8), reading)
    if b"\r" in data:
        only_pairs = data.count(b"\r") == data.count(b"\r\n")
        data = data.replace(b"\r", b"") if only_pairs else re.sub(rb"\r+\n|\r+", _breaks, data)
    if b"\0" in data:  # pandas would end the cell there, and drop any digits that follow
        data = re.sub(rb"\0+", b"\0", data)
        data = re.sub(rb'\0(?![^\s,;"])|(?<![^\s,;"])\0', b"", data).replace(b"\0", "�".encode())
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if not data or data.isspace():
        raise ValueError("the file is empty")
    start, end = data[:_SNIFF].lstrip(), data[-_SNIFF:].rstrip().rpartition(b"\n")[2]
    for kind, (opening, closing) in _MARKUP.items():
        if re.match(opening, start) and re.search(closing, end):
            raise ValueError(f"the file is {kind}, not a table of rows. Export it as CSV")
    return data


def _breaks(found: re.Match[bytes]) -> bytes:
    return b"\n" if found[0].endswith(b"\n") else b"\n" * len(found[0])


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_SNIFF:2], data[1:_SNIFF:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 50:
            return encoding
    return None


def _from_code_page(data: bytes, reading: Reading) -> bytes:
    """A file does not say which code page it uses. A wrong guess spoils letters, never digits."""
    try:
        data.decode()
    except UnicodeDecodeError:
        pass
    else:
        return data
    head = data[:_SNIFF].decode(errors="surrogateescape")
    undecoded = len(re.findall("[\udc80-\udcff]", head))
    if len(re.findall("[^\0-\x7f\udc80-\udcff]", head)) >= undecoded:
        reading.notes.append("The text is UTF-8 with some other bytes, which were read as cp1252.")
        western = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
        return data.decode(errors="surrogateescape").translate(western).encode()
    # Western words have an accent here and there. Other scripts are made of nothing else.
    words = [w.decode("cp1251", "replace") for w in re.findall(rb"[\xa1-\xff]{4,}", data[:_SNIFF])]
    cyrillic = words and all(re.fullmatch("[А-ЯЁІ]?[а-яёіїє]+|[А-ЯЁ]+", word) for word in words)
    encoding = "cp1251" if cyrillic else "cp1252"
    (reading.cautions if words or "\udc81" in head else reading.notes).append(
        f"The text is not UTF-8, and was read as {encoding}. If the names look wrong, pass "
        'encoding="cp1250", encoding="gbk", encoding="cp932" or whichever it is.'
    )
    return data.decode(encoding, "replace").encode()
