"""What the words of a header, a label or a cell mean. The words themselves are in `vocabulary.toml`.

The meanings of labels:

| of | meanings |
| --- | --- |
| a row's identity | name, part, description, id, note, kind |
| no part in a stack | other; and a `source`, such as a drawing, where it stands by itself |
| a size | dimension, size, nominal, target, mean |
| its tolerance | tolerance, deviation, `width` (from limit to limit), half, geometric, general |
| a side | plus, minus, upper, lower, limit |
| a row's effect | direction, factor, quantity, include, exclude |
| its process | distribution, cp, cpk, sigma, shift, mean_shift, cte, cost |
| a result | total, subtotal, result, gap, worst, statistical; `computed` is whatever else a sheet derives |
| a requirement | spec; `less` and `more` compare, `never` negates, and `condition` is a word such as if |
| its other words | same, interference; after a `fault`, such as reject, a comparison says what must not be |
| the sheet | stack, group, unit, continued; `filler` is known and says nothing |

The meanings of cells are directions (increasing and decreasing; forward and backward, along some axis), yes and no,
`nothing`, the distributions, `outer` for words such as hole and shaft, `left_out` for a remark that cancels a row,
`spare` for the name of an unused row, `diameter` and `radius`, and the counts `two`, `three` and `four`.
"""

from __future__ import annotations

import functools
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import resources

_Phrase = tuple[str, ...]
_Lexicon = dict[_Phrase, frozenset[str]]

#: Chinese and Japanese have no spaces, so each of their characters is a token.
_TOKEN = re.compile(
    r"[\u3040-\u30ff\u3400-\u9fff]|[^\W\d_\u3040-\u30ff\u3400-\u9fff]+|\d+|[^\w\s.,:;()\[\]{}'’&?!|*=、。・]"
)
_WORD = re.compile(r"[^\W\d_\u3040-\u30ff\u3400-\u9fff]{2,}")
_SPELLINGS = [
    # In "Length at 20 °C", the temperature is no unit of the column.
    (re.compile(r"@? ?[-+]?\d+ ?(?:°|deg) ?[CF]\b"), " "),
    (re.compile(r"\b([Cc])_(pk?)\b"), r"\1\2"),
    (re.compile(r"-+>"), "→"),
    (re.compile(r"<-+"), "←"),
    (re.compile(r"\+ ?/? ?-|\+ or -"), "±"),
    (re.compile(r"²|\^ ?2"), " squared "),
    (re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[^\W\d_])[-/](?=[^\W_])|(?<=\w) - (?=\w)"), " "),
    (re.compile(r">="), "≥"),
    (re.compile(r"<="), "≤"),
    (re.compile("Σ"), "∑"),
]
_DASHES = str.maketrans({"−": "-", "–": "-", "—": "-", "º": "°"})
_LONGEST_PHRASE = 8
_LONGEST_TEXT = 500
_SHORTEST_STEM = 3
#: Beside one of these, a word such as "customer" or "drawing" only says where it is from.
_SUBSTANCE = {"spec", "target", "limit", "gap", "total", "result", "worst", "tolerance", "upper", "lower"}
#: The words that may follow one that compares, as they do in "below the limit" and in "over tolerance".
_AFTER_A_COMPARISON = {"filler", "never", "less", "more", "limit", "tolerance", "deviation", "size", "target"}


@dataclass(frozen=True, slots=True)
class Words:
    meanings: frozenset[str] = frozenset()
    #: How many words are not known. Numbers and single letters are not counted.
    unknown: int = 0
    units: tuple[str, ...] = ()

    def has(self, *meanings: str) -> bool:
        return not self.meanings.isdisjoint(meanings)

    @property
    def is_known(self) -> bool:
        return not self.unknown

    def __or__(self, other: Words) -> Words:
        return Words(self.meanings | other.meanings, self.unknown + other.unknown, self.units or other.units)


def _tokens(text: str) -> _Phrase:
    text = text[:_LONGEST_TEXT]
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.translate(_DASHES).replace("²", "^2"))
        text = "".join(c for c in text if not unicodedata.combining(c))
    if not text.replace(" ", "").isalnum() or not text.islower():
        for pattern, plain in _SPELLINGS:
            text = pattern.sub(plain, text)
    return tuple(_TOKEN.findall(text.casefold()))


@functools.cache
def _lexicons() -> dict[str, _Lexicon]:
    data = tomllib.loads((resources.files(__package__) / "vocabulary.toml").read_text("utf-8"))
    lexicons: dict[str, _Lexicon] = {"units": {}, "labels": {}, "cells": {}}
    sections = [("units", data.pop("units"))] + [pair for language in data.values() for pair in language.items()]
    for section, entries in sections:
        for meaning, phrases in entries.items():
            for phrase in map(_tokens, phrases.split(",")):
                lexicons[section][phrase] = lexicons[section].get(phrase, frozenset()) | {meaning}
    return lexicons


@functools.cache
def _openings(section: str) -> frozenset[str]:
    """The tokens with which a phrase of several may begin."""
    return frozenset(phrase[0] for own in (section, "units") for phrase in _lexicons()[own] if len(phrase) > 1)


def _phrases(tokens: _Phrase, section: str) -> Iterator[_Phrase]:
    known, units, start = _lexicons()[section], _lexicons()["units"], 0
    while start < len(tokens):
        longest = _LONGEST_PHRASE if tokens[start] in _openings(section) else 1
        trials = (tokens[start : start + length] for length in range(longest, 1, -1))
        phrase = next((trial for trial in trials if trial in known or trial in units), tokens[start : start + 1])
        yield phrase
        start += len(phrase)


@functools.lru_cache(4096)
def _compound(word: str) -> frozenset[str]:
    """The meanings of two known words that are written as one, such as Sollspiel or uppertol."""
    known = _lexicons()["labels"]
    for cut in range(_SHORTEST_STEM, len(word) - _SHORTEST_STEM + 1):
        if (word[:cut],) in known and (word[cut:],) in known:
            return known[word[:cut],] | known[word[cut:],]
    return frozenset()


def _stem(text: str) -> str:
    """The first of a series of numbered names, which all mean the same."""
    stem = text.rstrip("0123456789")
    return stem + "1" if stem != text and stem[-1:] in (" ", "_") and stem[-2:-1].isalpha() else text


def label(text: str) -> Words:
    return _label(_stem(text))


@functools.lru_cache(4096)
def _label(text: str) -> Words:
    known, spellings = _lexicons()["labels"], _lexicons()["units"]
    meanings, unknown, units = set[str](), 0, list[str]()
    phrases = list(_phrases(_tokens(text), "labels"))
    for place, phrase in enumerate(phrases, 1):
        word = "".join(phrase)
        # "in" and "m" are units only where no other word follows them.
        if phrase in spellings and (word not in ("in", "m") or place == len(phrases) or f"({word})" in text):
            units += spellings[phrase]
        elif _is_a_preposition(phrase, phrases[place:]):
            meanings.add("filler")
        elif found := known.get(phrase) or _compound(word):
            meanings |= found
        elif word.isalpha() and (len(word) > 1 or not word.isascii()):
            unknown += 1
    if "source" in meanings and meanings.isdisjoint(_SUBSTANCE):
        meanings.add("other")
    if '(")' in text or '["]' in text:
        units.append("in")
    return Words(frozenset(meanings), unknown, tuple(dict.fromkeys(units)))


def _is_a_preposition(phrase: _Phrase, following: list[_Phrase]) -> bool:
    """Whether a word such as "below" gives a place, as in "gap below the lid", and compares nothing."""
    known, units = _lexicons()["labels"], _lexicons()["units"]
    if len(phrase) > 1 or not phrase[0].isalpha() or known.get(phrase, frozenset()).isdisjoint(("less", "more")):
        return False
    words = (other for other in following if other[0].isalpha() and other not in units)
    return any(known.get(other, frozenset()).isdisjoint(_AFTER_A_COMPARISON) for other in words)


def unknown_words(text: str) -> list[str]:
    """Those of a label, in languages that part their words."""
    return [word.casefold() for word in _WORD.findall(text) if label(word).unknown == 1]


def with_subjects(text: str, subjects: frozenset[str]) -> str:
    """The text with "gap" for each of these words."""
    return _WORD.sub(lambda word: "gap" if word[0].casefold() in subjects else word[0], text) if subjects else text


def as_demand(words: Words) -> Words:
    """Turns a comparison into a limit: "not less than" is a lower one. Under a condition its side stays open."""
    if words.has("less") == words.has("more"):
        return words
    meanings = words.meanings - {"less", "more", "never", "plus", "minus", "id"} | {"spec", "comparison"}
    if words.has("fault") and not words.has("never", "spec"):
        side = "lower" if words.has("less") else "upper"
        return Words(meanings - {"upper", "lower", "statistical", "computed"} | {side}, words.unknown, words.units)
    if words.has("condition"):
        return Words(meanings - {"upper", "lower", "statistical", "computed"}, words.unknown, words.units)
    side = "upper" if words.has("less") != words.has("never") else "lower"
    return Words(meanings - {"upper", "lower"} | {side}, words.unknown, words.units)


@functools.lru_cache(4096)
def value(text: str) -> frozenset[str]:
    """The meanings that all the words of a cell share, as those of "增环 (+)" do."""
    known = _lexicons()["cells"]
    found = [known.get(phrase, frozenset()) for phrase in _phrases(_tokens(text), "cells")]
    telling = [meanings for meanings in found if meanings != {"filler"}]
    return frozenset.intersection(*telling) if telling else frozenset()


def mentions(text: str, meaning: str) -> bool:
    """Whether any phrase of a cell has this meaning."""
    return meaning in mentioned(text)


def mentioned(text: str) -> frozenset[str]:
    return _mentioned(_stem(text))


@functools.lru_cache(4096)
def _mentioned(text: str) -> frozenset[str]:
    known = _lexicons()["cells"]
    return frozenset().union(*(known.get(phrase, ()) for phrase in _phrases(_tokens(text), "cells")))


@functools.lru_cache(256)
def unit(text: str) -> str | None:
    """The unit that a cell names, if that is all it does."""
    text = text.strip("()[] ")
    return "in" if text in ('"', "″") else next(iter(_lexicons()["units"].get(_tokens(text), ())), None)
