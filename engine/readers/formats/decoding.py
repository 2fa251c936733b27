"""Bytes to lines of text."""

import codecs
import re
from itertools import pairwise

from engine.common import wording
from engine.errors import Ambiguous, InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_LATIN = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949", "cp874"]
# Punctuation, kana, hangul and the first-level characters of each national standard.
_EVERYDAY = {
    "gb18030": [("a1a1", "a3fe"), ("b0a1", "d7f9")],
    "cp949": [("a1a1", "a3fe"), ("b0a1", "c8fe")],
    "big5": [("a140", "c67e")],
    "cp932": [("8140", "9872")],
}
# Instruments fill up a field with zero bytes. A longer run is a block that the disk has lost.
_PADDING = re.compile(r'(?<!\0)\0{1,255}(?=[\s,;|"])|(?<=\n)\0{1,255}(?!\0)')
_USUAL_SIGNS = "°µ±²–—‘’“”€·×‰\xa0"


def decode(data: bytes, file: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text with plain line ends, and a note if its encoding had to be guessed."""
    notes: tuple[str, ...] = ()
    name = encoding or _declared(data) or "utf-8"
    try:
        try:
            text = data.decode(name)
        except UnicodeDecodeError:
            if name != "utf-8" or encoding:
                raise
            text = data.decode(name, errors="replace")
            if len(re.findall("[^\0-\x7f\ufffd]", text)) > 2 * text.count("\ufffd"):
                notes = ("Some characters are damaged, and are shown as \ufffd.",)
            else:
                text = data.decode(name := _legacy_encoding(data, file))
                notes = (f"The text is not Unicode, and was read as {name}. Check the names.",)
    except LookupError:
        raise InputError(f'"{encoding}" is not a known encoding. Try utf-8 or cp1252.') from None
    except UnicodeError:
        raise InputError(f"{file} is not {name} text, or it is damaged.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text and "\0" in (text := _PADDING.sub("", text)):
        raise InputError(f"{file} is not a text file. Save the data as CSV or as a workbook.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, notes


def _declared(data: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows by the zero byte in every digit.
    start = data[:2000]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > 0.4 * len(start) > 4 * start[1 - offset :: 2].count(0):
            return name
    return None


def _share_of_everyday(words: list[bytes], name: str) -> float:
    """Of the characters that these bytes would be, the share in the script's first rank."""
    try:
        codes = [c.encode(name).hex() for c in b" ".join(words).decode(name) if not c.isascii()]
    except UnicodeError:
        return 0.0
    everyday = [
        len(code) == 4
        and any(low <= code <= high for low, high in _EVERYDAY[name])
        and (name not in ("gb18030", "cp949") or code[2:] >= "a1")
        for code in codes
    ]
    return sum(everyday) / max(len(codes), 1)


def _eastern_encoding(data: bytes, guess: str, file: str) -> str:
    """A few words of Chinese are valid Korean too, but seldom everyday Korean."""
    words = list(dict.fromkeys(re.findall(rb"[\x80-\xff][@-\xff]*", data[:2_000_000])))[:2000]
    shares = {name: _share_of_everyday(words, name) for name in _EVERYDAY}
    likely = [name for name, share in shares.items() if share >= max(0.9, *shares.values())]
    # Hangul takes only the first two thirds of the codes that everyday Chinese does.
    if "cp949" in likely and len(set(b"".join(words).decode("cp949"))) >= 20:
        return "cp949"
    if guess not in _EVERYDAY and likely:
        text = b" ".join(words).decode(guess, errors="replace")
        is_cased = all(w.islower() or w.istitle() or w.isupper() for w in text.split())
        likely += [guess] if is_cased else []
    if len(likely) < 2:
        return next(iter(likely), guess)
    shown = {n: " ".join(w.decode(n, errors="replace")[:8] for w in words[:2]) for n in likely}
    readings = wording.listing((f"{shown[name]} ({name})" for name in likely), last="or")
    raise Ambiguous(
        f"{file} is not Unicode. Do its words read {readings}?",
        option="encoding",
        answers=likely,
        choices={f"{shown[name]} ({name})": {"encoding": name} for name in likely},
    )


def _legacy_encoding(data: bytes, file: str) -> str:
    """A table has too few words for a language model, so Western code pages are tried first."""
    words = b" ".join(list(dict.fromkeys(re.findall(rb"[@-\xff]{2,}|[\x80-\xff]", data)))[:2000])
    lone = re.findall(rb"(?<![^ ])[\xa1-\xfe]{2}(?![^ ])", words)  # words of one Eastern character
    if len(lone) > 1 and 2 * len(lone) == len(re.findall(rb"[\x80-\xff]", words)):
        return _eastern_encoding(data, "gb18030", file)
    if re.search(rb"[\x80-\xff]{4}", words):
        from charset_normalizer import from_bytes

        if best := from_bytes(words, cp_isolation=_NOT_LATIN).best():
            return _eastern_encoding(data, best.encoding, file)
    for name in ("cp1252", "cp1250", "cp850" if b"\r\n" in data else "mac_roman"):
        text = words.decode(name, errors="replace")
        odd = any(not (c.isascii() or c.isalpha() or c in _USUAL_SIGNS) for c in text)
        odd |= re.search(r"[^\W\d][‘“”€‰±—][^\W\d]", text) is not None
        capital_inside = any(
            first.islower() and second.isupper() and not second.isascii()
            for first, second in pairwise(text)
        )
        if not odd and not capital_inside:
            return name
    return "latin-1"
