"""Split a column's name into words, and tell the concept behind each."""

import re
import unicodedata
from functools import cache, lru_cache

from rotorwatch.readers.language.vocabulary import entries, patterns

_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W\dA-Za-z_]+")
_UNCOMBINED = str.maketrans({"ß": "ss", "\N{LATIN SMALL LETTER DOTLESS I}": "i", "ł": "l"})
_SHORT_PARTS = {"ol", "de", "hs", "gb"}
_GLUED_TEMPERATURE = re.compile(r"(.{2,}?)(?:temperatur[ae]?|temp)")
_IDEOGRAPHS = re.compile(r"[\u4e00-\u9fff]+")


@cache
def _vocabulary() -> dict[str, tuple[str, ...]]:
    return {
        word: tuple(concept.split("+"))
        for concept, spellings in entries("words").items()
        for word in " ".join(spellings).split()
    }


@cache
def _ideograph_words() -> re.Pattern[str]:
    known = sorted(filter(_IDEOGRAPHS.fullmatch, _vocabulary()), key=len, reverse=True)
    return re.compile(f"({'|'.join(known)})")


@lru_cache(maxsize=16384)
def plain(text: str) -> str:
    """The text without accents, and with "ß" as "ss"."""
    letters = unicodedata.normalize("NFKD", text.translate(_UNCOMBINED))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=16384)
def squeezed(name: str) -> str:
    """A name's letters and digits in lower case, for comparing spellings."""
    return re.sub(r"[\W_]", "", plain(name).lower())


def tokens(name: str) -> list[str]:
    """A name's words in lower case: `BrgDETmp1` gives brg, de, tmp, 1."""
    return [token.lower() for token in _TOKEN.findall(plain(name))]


@lru_cache(maxsize=16384)
def words(name: str) -> tuple[str, ...]:
    """The concept of each word in a name. A word that has none stands for itself, after a "?"."""
    name = plain(name[:120])
    for phrase, (replacement, *_) in entries("phrases").items():
        name = re.sub(phrase, replacement, name, flags=re.IGNORECASE)
    found: list[str] = []
    for token in tokens(name):
        if not _compound(token) and _IDEOGRAPHS.fullmatch(token):
            # Chinese has no spaces, so one unknown word must not hide the others.
            for piece in filter(None, _ideograph_words().split(token)):
                found += _compound(piece) or [f"?{piece}"]
        elif not _compound(token) and (glued := _GLUED_TEMPERATURE.fullmatch(token)):
            found += [*(_compound(glued[1]) or [f"?{glued[1]}"]), "temp"]
        else:
            found += _compound(token) or [f"?{token}"]
    return tuple(word for word in found if word != "filler")


def concepts(name: str) -> list[str]:
    """The concepts that a name holds, without its unknown words."""
    return [word for word in words(name) if not word.startswith("?")]


@lru_cache(maxsize=16384)
def _compound(token: str) -> tuple[str, ...]:
    """The concepts of a word, or of the fewest known words that it is run together from."""
    vocabulary = _vocabulary()
    if token in vocabulary:
        return vocabulary[token]
    splits = []
    for cut in range(min(len(token) - 1, 16), 0, -1):
        head, rest = token[:cut], token[cut:]
        if head in vocabulary and _may_be_part(head):
            # German joins words with an "s" or an "n".
            for tail in (rest, rest[1:]) if rest[0] in "sn" and cut > 4 else (rest,):
                if _may_be_part(tail) and (more := _compound(tail)):
                    splits.append(vocabulary[head] + more)
    return min(splits, key=len, default=())


def _may_be_part(word: str) -> bool:
    return len(word) > 2 or word in _SHORT_PARTS or not word.isascii()


def has_word(name: str, part: str) -> bool:
    """Whether one of a name's words is a name part of the vocabulary, such as a "person"."""
    return any(map(patterns("name_parts")[part].fullmatch, tokens(name)))


def bare_key(name: str) -> str:
    """A name squeezed, and without what follows in brackets."""
    return squeezed(re.sub(r"[\[(（].*", "", name))


def tidied(name: str) -> str:
    """A name in lower case with underscores."""
    return re.sub(r"[\W_]+", "_", plain(name).lower()).strip("_")[:120]
