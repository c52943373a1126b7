"""A historian's quality columns: which values they belong to, and which they call bad."""

import re
from collections.abc import Mapping

import polars as pl

from rotorwatch.readers.language.cells import as_text, listed
from rotorwatch.readers.language.units import split_unit
from rotorwatch.readers.language.words import tokens, words
from rotorwatch.readers.results import Summary

_MARKS = {"q", "status", "state", "st", "code", "is", "data", "opc"}
_VALUE_WORDS = {"avg", "mean", "average", "value", "val", "mag"}
_GOOD = (
    r"(?i)^(?:good|ok|valid|normal|gut|g[üu]ltig|pass|online|no (?:err|fault|flag)|uncertain"
    r"|substituted|g$|v$)"
)
_BAD = (
    r"(?i)bad|invalid|ung[üu]ltig|schlecht|fail|err|fault|missing|no.?data|n\.?ok|time.?out|stale"
    r"|not.?(?:ok|conn|val)|^(?:not?|nicht|kein\w*)[ _-]|off.?line|disconn|unavail|comm\w* los"
    r"|frozen|suspect|questionable|out.?of|^b$"
)
_TRUTH = {"true": "1", "false": "0", "yes": "1", "no": "0", "y": "1", "n": "0"}


def is_bare_flag(name: list[str]) -> bool:
    """Whether a name's tokens say "quality" or "flag", and not of what."""
    flags = [words(token) == ("flag",) for token in name]
    return any(flags) and all(
        flag or token in _MARKS for flag, token in zip(flags, name, strict=True)
    )


def flag_targets(names: Mapping[str, str]) -> dict[str, list[str]]:
    """For each quality column's key, the keys of the columns that it judges."""
    spelled = {
        key: [token for token in tokens(split_unit(name)[0]) if token not in _VALUE_WORDS]
        for key, name in names.items()
    }
    owners = {tuple(found): key for key, found in reversed(spelled.items())}
    targets, bare = {}, []
    for key, found in spelled.items():
        marks = [token in _MARKS or words(token) == ("flag",) for token in found]
        if is_bare_flag(found):
            bare.append(key)
            continue
        cuts = [found[:at] for at in range(len(found) - 1, 0, -1) if all(marks[at:])]
        for rest in cuts + ([found[1:]] if marks[:1] == [True] else []):
            if rest and (owner := owners.get(tuple(rest))):
                targets[key] = [owner]
                break
    order = list(names)
    for key in bare:
        others = [other for other in order if other not in bare and other not in targets]
        before = [other for other in others if order.index(other) < order.index(key)]
        targets[key] = others if len(bare) == 1 else before[-1:]
    return targets


def flagged_bad(flags: Mapping[str, pl.Series], summary: Summary) -> dict[str, pl.Series]:
    """By the name of each quality column, which of its rows are bad.

    Numeric flags are judged together, since one sensor may be bad throughout.
    """
    texts = {
        name: as_text(cells).str.to_lowercase().replace(_TRUTH) for name, cells in flags.items()
    }
    numbers = {
        name: text.str.replace(",", ".").cast(pl.Float64, strict=False)
        for name, text in texts.items()
    }
    together = pl.concat([pl.Series(dtype=pl.Float64), *numbers.values()]).drop_nulls()
    bad = {}
    for name, text in texts.items():
        worded = text.str.contains(_BAD) & ~text.str.contains(_GOOD)
        strange = text.filter(numbers[name].is_null() & ~worded & ~text.str.contains(_GOOD))
        if len(strange):
            unknown = listed(strange.unique().sort().to_list())
            summary.warn(f"The quality flags {unknown} are not known, and were taken as good.")
        coded = (
            _bad_codes(name, numbers[name], together, summary) if numbers[name].count() else worded
        )
        bad[name] = worded.fill_null(False) | coded.fill_null(False)
    return bad


def _bad_codes(name: str, codes: pl.Series, together: pl.Series, summary: Summary) -> pl.Series:
    if (together == 192).any():
        return codes < 64  # OPC DA: 0 to 63 is bad, 64 to 127 uncertain, 192 and up good
    if (together >= 2**30).any():
        return codes >= 2**31  # OPC UA's status codes
    if re.search(r"(?i)invalid|bad|err|question", name):
        return codes != 0
    if re.search(r"(?i)valid|good|ok\b", name):
        return codes == 0
    usual = together.mode().min()
    if together.n_unique() > 1:
        summary.warn(
            f"The quality flags do not say which number is good. The commonest, {usual:g}, was "  # type: ignore[str-bytes-safe]
            "taken as good. To keep every value, give --map FLAGCOLUMN=ignore."
        )
    return codes < 50 if usual == 100 else codes != usual
