"""Bytes to text. Unicode encodings are detected, but a legacy code page is never guessed."""

import codecs
from collections.abc import Iterator
from itertools import chain

from wavecut_neo4j._messages.errors import InputError

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def decode(data: bytes, encoding: str | None, origin: str) -> str:
    """Decode by the byte-order mark, or else by `encoding`, or else as Unicode."""
    return "".join(decode_blocks(iter([data]), encoding, origin))


def decode_blocks(blocks: Iterator[bytes], encoding: str | None, origin: str) -> Iterator[str]:
    """Like `decode`, a block at a time."""
    data = next(blocks, b"")
    lines = 0
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    encoding = next(marked, encoding) or _unmarked_unicode(data)
    try:
        "".encode(encoding)  # Codecs such as zlib are not for text.
        decoder = codecs.getincrementaldecoder(encoding)()
        for block in chain([data], blocks, [b""]):
            text = decoder.decode(block, final=not block)
            yield text if lines else text.removeprefix("\ufeff")
            lines += text.count("\n")
    except LookupError:
        raise InputError(f"Unknown --encoding {encoding!r}. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        data = error.object
        before = data[: error.start].decode(encoding, errors="replace")
        line = lines + len(f"{before}.".splitlines())
        raise InputError(
            f"{origin}, line {line}: byte 0x{data[error.start]:02X} is not valid {encoding}. "
            "Save the file as UTF-8, or name its code page with --encoding, such as cp1252 "
            "(Western), cp1251 (Cyrillic), gbk (Chinese), cp932 (Japanese) or cp949 (Korean)."
        ) from None


def _unmarked_unicode(data: bytes) -> str:
    """In UTF-16, every other byte of the digits and separators is zero."""
    head = data[:1024]
    if head.count(0) < len(head) / 4:
        return "utf-8"
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
