"""The option `recode`, which says what a code such as "msg" or -99 stands for in the cells."""

import math
import re
from dataclasses import replace

import numpy as np

from nullball.core.errors import notify
from nullball.core.table import listed
from nullball.reading.account import Account
from nullball.reading.cells import Meaning, number
from nullball.reading.grid import Codes, Grid
from nullball.reading.options import spellings

# A number with a stray mark or a unit, such as "3?", "*1", "8.75." or "4 ind.".
_MARKED_NUMBER = re.compile(r"[*~>≈(\[]? ?(\d+(?:\.\d+)?)(?:[.,]| ?[?*+)\]]| [^\W\d]+\.?)?")
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_DIGIT = re.compile(r"\d")
_MOST_CODES = 8  # More different texts than this are hardly codes, and no flags are offered.


def recoded(grid: Grid, account: Account) -> Grid:
    """Give the texts that the option `recode` names their values. The texts themselves stay."""
    asked = account.asked.recodings()
    if not asked:
        return grid
    glossary, unused = grid.glossary, set(asked)
    meanings, values = glossary.meanings.copy(), glossary.values.copy()
    # A number is found in any spelling, such as -99 and -99.0.
    by_value = {number(text): text for text in asked if _PLAIN_NUMBER.fullmatch(text)}
    for code in np.flatnonzero(np.bincount(grid.codes.ravel())).tolist():
        texts = set(spellings(glossary.texts[code]))
        if glossary.values[code] in by_value and _PLAIN_NUMBER.fullmatch(glossary.texts[code]):
            texts.add(by_value[glossary.values[code]])
        for text in texts & asked.keys():
            values[code] = asked[text]
            meanings[code] = Meaning.MISSING if math.isnan(asked[text]) else Meaning.NUMBER
            unused.discard(text)
    if unused:
        notify(f"no cell holds {listed(sorted(unused))}, to recode")
    changed = glossary._replace(meanings=meanings, values=values)
    return replace(grid, glossary=changed, before_recoding=glossary)


def recoding_advice(grid: Grid, bad: Codes, account: Account, *, of_records: bool = False) -> str:
    """Offer the flags that give values to the cells with the codes `bad`, which hold no count.

    A word may stand for "not counted" as well as for "many", so both readings are offered.
    """
    glossary = grid.glossary
    codes = np.unique(bad[glossary.meanings[bad] > Meaning.MISSING])
    negatives = np.unique(glossary.values[codes][glossary.values[codes] < 0])
    # A code for missing is one number such as -1 or -999.9. Other negative ones are measurements.
    are_measured = len(negatives) > 1 or (negatives > -1).any()
    has_errors = (glossary.meanings[codes] == Meaning.ERROR).any()
    if not 0 < len(codes) <= _MOST_CODES or are_measured or has_errors:
        return ""
    texts = grid.texts_of(codes)
    numbers = {text: found[1] for text in texts if (found := _MARKED_NUMBER.fullmatch(text))}
    words = [text for text in texts if text not in numbers]
    if any(number(word) is None and _DIGIT.search(word) for word in words):
        return ""  # A text such as "2 or 3" is a count that only its author can give.
    if not words:
        readings = {"if only the number counts in such a cell": ""}
    else:
        mean = f"if {listed(words, _MOST_CODES)} {'mean' if len(words) > 1 else 'means'}"
        readings = {f"{mean} missing": "NA"}
        if all(number(word) is None for word in words):
            readings[f"{mean} present"] = "1"
    advice = ""
    for condition, value in readings.items():
        # A record that lacks its count may be taken for a presence, which is the other reading.
        others = {"missing": "absent"} if of_records and value == "NA" else {}
        recode = [f"{text}={numbers.get(text, value)}" for text in texts]
        if flags := account.offer(recode=recode, **others):
            as_absent = ", and that is to count as absent" if "missing='absent'" in flags else ""
            advice += f"; {condition}{as_absent}, pass {flags}"
    return advice
