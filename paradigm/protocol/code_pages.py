"""Which code page a file that is not Unicode was most likely saved in.

Statistical detectors need paragraphs, and a table may have one accented word. So the Latin code
pages are judged by whether their words could be spelt, and only other scripts go to the detector.
"""

import re

_LATIN = ("cp1252", "cp1250", "mac_roman", "cp850", "cp1254", "cp1257")
"""The most common come first, since the first that fits is taken."""
_OTHER = (
    "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5", "cp874",
    "koi8_r", "cp866", "euc_jp",
)  # fmt: skip
_ALPHABETS = (
    "äöüßé",  # German, Finnish
    "àâæçéèêëîïôœùûüÿ",  # French, Dutch
    "áéíñóúüàèòïç",  # Spanish, Catalan
    "áâãàçéêíóôõúü",  # Portuguese
    "àèéìíòóùú",  # Italian
    "åäöæøéü",  # Danish, Norwegian, Swedish
    "áðéíóúýþæö",  # Icelandic
    "ąćęłńóśźż",  # Polish
    "áäčďéěíĺľňóôŕřšťúůýž",  # Czech, Slovak
    "áéíóöőúüű",  # Hungarian
    "čćđšž",  # Croatian, Slovene
    "ăâîşţ",  # Romanian
    "çğıöşüâî",  # Turkish
    "ąčęėįšųūž",  # Lithuanian
    "āčēģīķļņšūž",  # Latvian
    "äöõüšž",  # Estonian
)
_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][\x40-\x5a\x61-\x7a\x80-\xff]*")
_SIGNS = "\xa0\xad–—…’´·°µ×÷±€£§©®™•ºª"
_OPENING, _CLOSING = "„“”‚‘«»¿¡", "“”‘«»²³½¼¾"
_WORDS = 2000


def guess_code_page(data: bytes) -> str | None:
    """Python's name for the likeliest code page, or None if none fits."""
    words = _WORD.findall(data[:2_000_000])[:_WORDS] or _WORD.findall(data)[:_WORDS]
    faults = {codec: _faults(words, codec) for codec in _LATIN}
    best = min(faults, key=faults.__getitem__)
    # A Western list may mix languages, and should not lose to a code page that fits by chance.
    if faults["cp1252"] <= min(faults[best] + 0.1, 0.25):
        best = "cp1252"
    if faults[best] <= 0.25:
        return best
    return _detect(data) or (best if faults[best] <= 1 else None)


def _faults(words: list[bytes], codec: str) -> float:
    """The share of words that no one language would spell so; 2 if the bytes do not decode."""
    try:
        texts = [word.decode(codec) for word in words]
    except UnicodeError:
        return 2
    split_words = [
        re.split(f"[{_SIGNS}]", text.lstrip(_OPENING).rstrip(_CLOSING)) for text in texts
    ]
    accents = [
        {letter for letter in "".join(pieces).lower() if not letter.isascii()} - {"\u0307"}
        for pieces in split_words
        if all(map(_is_spelt, pieces))
    ]
    in_any = sum(any(used <= set(letters) for letters in _ALPHABETS) for used in accents)
    in_one = max(sum(used <= set(letters) for used in accents) for letters in _ALPHABETS)
    return 1 - (0.75 * in_any + 0.25 * in_one) / len(words)


def _is_spelt(word: str) -> bool:
    """Other scripts, read as Latin, give words of nothing but accents, in any case."""
    if word.isascii():
        return True
    plain = sum(letter.isascii() for letter in word)
    cased = word[1:] == word[1:].lower() or word.replace("ß", "").isupper()
    return word.isalpha() and cased and (len(word) <= 2 or plain >= len(word) / 4)


def _detect(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # Headings and numbers would drown the few words that tell the language.
    cells = [cell for cell in re.split(rb"[\r\n\t,;]", data) if not cell.isascii()]
    sample = b" ".join(cells[:_WORDS])
    matches = from_bytes(sample, cp_isolation=list(_OTHER), preemptive_behaviour=False)
    best = matches.best()
    return None if best is None else best.encoding
