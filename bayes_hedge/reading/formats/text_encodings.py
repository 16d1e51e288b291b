"""From bytes to text."""

import codecs
import re

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Reading
from bayes_hedge.reading.values import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949")
# Other scripts, taken for Windows-1252, come out as rare symbols or as long runs of accented letters.
_NOT_WESTERN = re.compile("[^\x00-\x7fÀ-ÿœŒ‘’“”„–—…€°µ«»\u00a0]|[À-ÿ]{3}")


def decode(data: bytes, name: str, reading: Reading) -> tuple[str, str]:
    """The text of a file, and the name of its encoding."""
    declared = _marked(data) or reading.options.encoding or _unmarked_utf16(data)
    encoding = declared or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if declared or b"\0" in data:
            row = _line_count(data[: error.start].decode(encoding, "replace"))
            raise InputError(
                f"{name}, row {row}: this is not {encoding} text. Give another "
                f"{reading.options.how(encoding='NAME')}, or if the file is no text, save the table as CSV."
            ) from None
        text, encoding = _code_page(data, error.start, name, reading), "cp1252"
    except (LookupError, TypeError, ValueError):
        example = reading.options.how(encoding="NAME")
        raise InputError(
            f"Cannot read {name} in the encoding {encoding!r}. Give {example}, such as cp1252."
        ) from None
    if "\0" in text:
        row = _line_count(text[: text.index("\0")])
        raise InputError(f"{name}, row {row}: a zero byte, which no text has. Save the table again as CSV.")
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding


def rough_text(head: bytes) -> str:
    """The start of a file, decoded well enough to see its layout."""
    return head.decode(_marked(head) or _unmarked_utf16(head) or "utf-8", "replace").lstrip("\ufeff")


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _line_count(text: str) -> int:
    return max(text.count("\n"), text.count("\r")) + 1


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes, start: int, name: str, reading: Reading) -> str:
    """A file does not say which code page it is in, so only plainly Western text is taken unasked."""
    before = re.split(rb"[\r\n,;\t]", data[max(start - 20, 0) : start])[-1]
    word = before + re.split(rb"[\r\n,;\t]", data[start : start + 30])[0]
    where = f"{name}, row {_line_count(data[:start].decode('utf-8'))}"
    text, how = data.decode("cp1252", "replace"), reading.options.how
    if _NOT_WESTERN.search(text):
        lenient = data.decode("utf-8", "replace")
        if 2 * lenient.count("\ufffd") <= len(lenient) - len(lenient.encode("ascii", "ignore")) - 1:
            raise InputError(
                f"{where}: {quoted(word.decode('utf-8', 'replace'))} is damaged, in text that is otherwise "
                f"UTF-8. Retype it, or if the file is in a code page give {how(encoding='NAME')}."
            )
        readings = ", ".join(f"{quoted(word.decode(page, 'replace'))} in {page}" for page in _CODE_PAGES)
        raise InputError(
            f"{where}: the text is not UTF-8, and the file does not say its code page. It reads {readings}. "
            f"Give the right one with {how(encoding='NAME')}."
        )
    reading.warnings.append(
        f"{where}: the text is not UTF-8, and was read as Western European, giving "
        f"{quoted(word.decode('cp1252'))}. If that is right, confirm it with {how(encoding='cp1252')}."
    )
    return text
