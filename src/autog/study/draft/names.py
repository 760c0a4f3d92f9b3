"""What the name of a column or a sheet suggests that it holds. Only English is understood."""

import re
from collections.abc import Callable

from autog.study.readers.table import fold


def _matches(pattern: str, unless: str = "(?!)") -> Callable[[str], bool]:
    return lambda name: bool(re.search(pattern, fold(name)) and not re.search(unless, fold(name)))


def _word(words: str) -> str:
    return rf"(^|[^a-z])({words})($|[^a-z])"


# A measure of partners or of a household: small numbers, which pass for ids.
_AMOUNT = (
    _word(r"count|total|age|sex|gender|days|weeks|months|years|type|freq\w*|rank|worth")
    + r"|size|degree|income|score|duration|expend|spend|wealth|rooms|^(n|num|no_of|number_of)[_. ]"
    + r"|^(n|num)(partner|friend|contact|peer|recruit)"
)

is_amount = _matches(_AMOUNT)
is_id = _matches(
    _word("id|[a-z]{1,3}id|key|code|n[or]|n°")
    + r"|(record|person|participant|respondent|subject|study|node|response|geo)_?(id|n[or]|number)"
    + r"|^(participant|respondent|subject|person|ego|node|name|number|fips\w*)$",
    unless=r"(^|[^a-z])(paid|said|laid|aid|kid|mid|sid|valid|covid|rapid|solid)",
)
is_own_id = _matches(
    r"^(p|u|(record|person|participant|patient|respondent|student|subject|study|node)[_. ]?)?id$"
)
is_partner = _matches(
    r"^(to|tgt|j)$|target|alter|receiver|net|friend|partner|nomin|contact|peer|buddy|recruit"
    r"|advi[cs]|discuss|neighbo|spouse|coupon",
    unless=_AMOUNT,
)
is_reporter = _matches(r"^(from|src|i)$|source|ego|sender|respondent", unless=_AMOUNT)
is_group = _matches(
    r"family|household|^hh|home|couple|class|team|group|room|ward|cluster|village", unless=_AMOUNT
)
is_place = _matches(
    r"village|district|school|site|cluster|communit|city|town|region|county|clinic|hospital"
    r"|^psu$|^file\(\)$",
    unless=_AMOUNT + "|schooling|ethnicity|electricity",
)
is_wave = _matches(r"wave|time|visit|round|year|period|month|event|occasion|phase")
_is_occasion = _matches(
    r"base|follow|endline|midline|before|after|(19|20)\d\d|" + _word(r"pre|post|fu|[wtv]\d+")
)


def is_sheet_of_a_wave(name: str) -> bool:
    return is_wave(name) or _is_occasion(name)
