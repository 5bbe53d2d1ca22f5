"""From bytes to text."""

import codecs
import re
import unicodedata

from hazroute import notices
from hazroute.errors import InputError
from hazroute.support.words import quoted
from hazroute.tables.options import Reading

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
# Statistical detectors need more text than a list of town names has. One language's letters are a surer sign.
_WESTERN = "äöüßé àâçéèêëîïôûùüœ áéíóúñüº ãõáâàçéêíóôú àèéìòù åæøé åäöé"
_ALPHABETS = (
    ("cp1252", _WESTERN),
    ("cp1254", "çğıİöşüâîû"),
    ("cp1250", "ąćęłńóśźż áčďéěíňóřšťúůýž áéíóöőúüű čćđšž ăâîşţ áäčďéíĺľňóôŕšťúýž"),
    ("cp850", _WESTERN),
    ("mac_roman", _WESTERN),
    ("cp857", "çğıİöşüâîû"),
)
_SIGNS = set("\xa0°€£–—’‘“”²·")


def decode(data: bytes, name: str, reading: Reading) -> str:
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    # One --encoding serves all files of a run, so a file that is plainly UTF-8 stays UTF-8.
    encoding = marked or _wide(data) or _utf8(data) or reading.encoding
    guessed = encoding is None
    encoding = encoding or _legacy(data, name)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        raise InputError(f"{name} is not {encoding} text ({error}); name its code page with `--encoding`") from None
    if "\0" in text:
        raise InputError(f"{name} is not a text file")
    if guessed:
        example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        notices.warn(
            "encoding-guessed",
            f"{name} is not UTF-8 and was read as {encoding}, which gives {quoted(example and example[0])}. "
            "If that is wrong, pass `--encoding`.",
        )
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").lstrip("\ufeff").rstrip("\x1a")


def _wide(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < max(len(head) / 8, 1):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _utf8(data: bytes) -> str | None:
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _legacy(data: bytes, name: str) -> str:
    loosely = data.decode(errors="replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", loosely)) > 2 * loosely.count("\ufffd"):
        line = len(loosely[: loosely.index("\ufffd") + 1].splitlines())
        raise InputError(f"{name}, line {line}: a damaged character in UTF-8 text; mend it, or pass `--encoding`")
    high = bytes(sorted(byte for byte in set(data) if byte > 127))
    if not re.search(rb"[\x80-\xff]{4}", data):  # long runs mean another script
        for encoding, alphabets in _ALPHABETS:
            letters = set(high.decode(encoding, "replace")) - _SIGNS
            if any(letters <= set(alphabet + alphabet.upper()) for alphabet in alphabets.split()):
                return encoding
        if all(c.isalpha() or c in _SIGNS for c in high.decode("cp1252", "replace")):
            return "cp1252"
    # Cyrillic words have a capital at the start or throughout; other scripts read as it do not.
    found = re.findall(r"[^\x00-\x7f]+", data[:200_000].decode("cp1251", "replace"))
    if all(re.fullmatch("[Ѐ-Я]?[а-џ]+|[Ѐ-Я]+|[«»№–—]", word) for word in found):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(data[:200_000]).best()
    if best is None:
        raise InputError(f"{name} is not UTF-8 and its code page is unclear; name it with `--encoding`")
    return best.encoding
