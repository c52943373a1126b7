"""Split a column's name into words, and tell the concept behind each."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W\dA-Za-z_]+")
_UNCOMBINED = str.maketrans({"ß": "ss", "\N{LATIN SMALL LETTER DOTLESS I}": "i", "ł": "l"})
_SHORT_PARTS = {"ol", "de", "hs", "gb"}
_GLUED_TEMPERATURE = re.compile(r"(.{2,}?)(?:temperatur[ae]?|temp|温度)")
_PHRASES = (
    (r"(?<![0-9])(?:10|5|15|1)[ _-]?(?:min(?:ute)?s?|m)(?![a-z])", " "),
    (r"non?[ _-]?driv(?:e|en|ing)[ _-]?(?:end|side)|(?<![a-z])b[ -]seite", " nde "),
    (r"driv(?:e|en|ing)[ _-]?(?:end|side)|(?<![a-z])a[ -]seite", " de "),
    (r"non[ _-]?driven?(?![a-z])", " nde "),
    (r"((?:bear|brg).*)driven?(?![a-z]|[ _-]?train)", r"\1 de "),
    (r"(gen[a-z]*[ _-]?)driven?(?=[ _-]?(?:bear|brg))", r"\1 de "),
    (r"^(?:int|internal|inside|interior)[ _.]*(?=te?mp[a-z]*\W*$)", " indoor "),
    (r"switch(?:ing)?[ _-]?(?=cabinet|board|box)", " "),
    (r"(?:no|opuesto(?: al)?|oppose(?: a l.)?) ?(?:acopl|accoupl)[a-z]*", " nde "),
    # Spanish abbreviations, which are other words in English. "Tª" has become "Ta" by now.
    (r"^ta(?= [a-z])", " temp "),
    (r"(?<![a-z])pot(?=\.|[ _](?:re)?ac?tiva)", " power "),
    (r"(?<![a-z])rod(?=\.? (?:gen|multip|principal))", " bearing "),
    (r"(?<=[ _.])(?-i:LA)(?=$|[ _.]+(?:avg|med|\())", " de "),
    (r"(?<![a-z])(gbx|gear(?:[ _-]?box)?)[ _-]?sump(?![ _-]?oil)", r" \1 oil "),
    (r"high[ _-]?speed", " hs "),
    (r"low[ _-]?speed", " ls "),
    (r"intermediate[ _-]?speed", " ims "),
    (r"(?:high|low|medium)[ _-]voltage(?=.*te?mp)", lambda match: f" {match[0][0]}v "),
    (r"gear[ _-]?box", " gearbox "),
    (r"set[ _-]?point", " setpoint "),
    (r"(?<=[a-z]) (?:de la|de|du) (?=[a-z])(?!te?mp|bear|brg|side|avg|mean)", " "),
    (r"[øØ⌀∅]", " avg "),
)


@cache
def _vocabulary() -> dict[str, tuple[str, ...]]:
    text = Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8")
    return {
        word: tuple(concept.split("+"))
        for concept, spellings in tomllib.loads(text).items()
        for word in spellings.split()
    }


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
    for phrase, replacement in _PHRASES:
        name = re.sub(phrase, replacement, name, flags=re.IGNORECASE)
    found: list[str] = []
    for token in tokens(name):
        if not _compound(token) and (glued := _GLUED_TEMPERATURE.fullmatch(token)):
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


def tidied(name: str) -> str:
    """A name in lower case with underscores."""
    return re.sub(r"[\W_]+", "_", plain(name).lower()).strip("_")[:120]
