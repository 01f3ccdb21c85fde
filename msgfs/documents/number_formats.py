"""A number as the format code of its cell shows it (ECMA-376 part 1, 18.8.31).

A telephone number, a date or an amount is stored as a bare number, and a person searches for what
they saw. Separators and the names of months are those of English, since a file stores no others.
"""

import math
import operator
import re
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import takewhile

#: The formats that a file names only by their number (18.8.30).
BUILT_IN = {
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0.00%",
    11: "0.00E+00",
    **dict.fromkeys((5, 6), "$#,##0;($#,##0)"),
    **dict.fromkeys((7, 8, 44), "$#,##0.00;($#,##0.00)"),
    12: "# ?/?",
    13: "# ??/??",
    14: "m/d/yyyy",
    15: "d-mmm-yy",
    16: "d-mmm",
    17: "mmm-yy",
    18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM",
    20: "h:mm",
    21: "h:mm:ss",
    22: "m/d/yyyy h:mm",
    **dict.fromkeys((37, 38, 41), "#,##0;(#,##0)"),
    **dict.fromkeys((39, 40, 43), "#,##0.00;(#,##0.00)"),
    42: "$#,##0;($#,##0)",
    45: "mm:ss",
    46: "[h]:mm:ss",
    47: "mm:ss.0",
    48: "##0.0E+0",
    **dict.fromkeys((*range(27, 32), 36, 50, 51, 54, 57, 58), "yyyy/m/d"),
}
_TOKEN = re.compile(
    r'(?is)"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm|a/p|e[+-]|y+|m+|d+|h+|s+(?:\.0+)?|.'
)
_DATE_TOKEN = re.compile(r"(?i)y+|m+|d+|h+|s+(?:\.0+)?|\[(?:h+|m+|s+)\]")
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
#: The signs for a digit, and what each shows where the number has none.
_PADDING = {"0": "0", "#": "", "?": " "}
_MONTHS = "January February March April May June July August September October November December"
_DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_LAST_DAY = 2_957_000
#: It has room for every digit of the largest float.
_EXACT = Context(prec=700, rounding=ROUND_HALF_UP)

_Tokens = tuple[str, ...]


def general(number: float) -> str:
    """A number without a format: up to the 15 digits that a spreadsheet keeps."""
    return f"{number:.15g}".upper()


def readings(number: float, code: str, *, is_1904: bool = False) -> tuple[str, str]:
    """Return a number as it is shown, and without its format: a date then as in ISO 8601."""
    plain = str(int(number)) if number.is_integer() and abs(number) < 1e21 else general(number)
    if code in ("", "General") or not math.isfinite(number):
        return plain, plain
    tokens, sign = _section(number, _sections(code))
    if not any(map(_DATE_TOKEN.fullmatch, tokens)):
        shown = _number(abs(number), tokens).strip()
        return (sign if re.search("[1-9]", shown) else "") + shown, plain
    if not 0 <= number < _LAST_DAY:
        return plain, plain
    # The calendar that starts in 1900 has a 29 February in that year.
    first = datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 31 if number < 60 else 30)
    places = max(len(token.partition(".")[2]) for token in tokens if _DATE_TOKEN.fullmatch(token))
    elapsed = timedelta(seconds=round(number * 86400, places))
    moment = first + elapsed
    standard = moment.isoformat(" ", "seconds")
    standard = standard.removesuffix(" 00:00:00") if number >= 1 else standard[11:]
    return _date(moment, elapsed, tokens).strip(), standard


@lru_cache(1024)
def _sections(code: str) -> tuple[_Tokens, ...]:
    """Split a code into its sections for positive numbers, negative ones, and zero."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return tuple(tuple(each) for each in sections[:3] if "@" not in each) or (("General",),)


def _section(number: float, sections: tuple[_Tokens, ...]) -> tuple[_Tokens, str]:
    """Choose the section for a number, and the sign that must go before it."""
    sign = "-" if number < 0 else ""
    conditions = [next(filter(None, map(_CONDITION.fullmatch, each)), None) for each in sections]
    if any(conditions):
        for tokens, condition in zip(sections, conditions, strict=True):
            if not condition or _COMPARISONS[condition[1]](number, float(condition[2])):
                return tokens, sign
        return ("General",), sign
    if number < 0 and len(sections) > 1:
        return sections[1], ""
    return sections[2 if number == 0 and len(sections) > 2 else 0], sign


def _literal(token: str) -> str:
    match token[0]:
        case '"' | "\\" if len(token) > 1:
            return token[1:-1] if token[0] == '"' else token[1]
        case "[":  # A colour or a condition shows nothing; `[$€-407]` is a currency.
            return token[2:-1].partition("-")[0] if token.startswith("[$") else ""
        case "_":
            return " "
        case "*":
            return ""
    return token


def _date(moment: datetime, elapsed: timedelta, tokens: _Tokens) -> str:
    has_noon = any(token.lower() in ("am/pm", "a/p") for token in tokens)
    letters = {
        at: t.lower().lstrip("[")[0] for at, t in enumerate(tokens) if _DATE_TOKEN.fullmatch(t)
    }
    order = ["", *letters.values(), ""]
    shown = list(map(_literal, tokens))
    for position, (at, letter) in enumerate(letters.items()):
        code, _, decimals = tokens[at].lower().partition(".")
        is_minute = letter == "m" and (order[position] == "h" or order[position + 2] == "s")
        if code[0] == "[":
            unit = {"h": 3600, "m": 60, "s": 1}[letter]
            shown[at] = f"{int(elapsed.total_seconds()) // unit:0{len(code) - 2}}"
        elif letter == "y":
            shown[at] = str(moment.year)[-2 if len(code) < 3 else 0 :]
        elif letter in "md" and len(code) > 2:
            names, index = (
                (_DAYS, moment.weekday()) if letter == "d" else (_MONTHS, moment.month - 1)
            )
            shown[at] = names.split()[index][: {"mmm": 3, "ddd": 3, "mmmmm": 1}.get(code)]
        else:
            hour = (moment.hour % 12 or 12) if has_noon else moment.hour
            values = {"d": moment.day, "h": hour, "s": moment.second, "m": moment.month}
            shown[at] = f"{moment.minute if is_minute else values[letter]:0{min(len(code), 2)}}"
        if decimals:
            shown[at] += f".{moment.microsecond:06}"[: len(decimals) + 1]
    for at, token in enumerate(tokens):
        if token.lower() in ("am/pm", "a/p"):
            shown[at] = token.split("/")[moment.hour >= 12]
    return "".join(shown)


def _number(number: float, tokens: _Tokens) -> str:
    """Show a number that is not negative."""
    digits = [at for at, token in enumerate(tokens) if token in _PADDING]
    if not digits:
        return "".join(general(number) if t.lower() == "general" else _literal(t) for t in tokens)
    value = Decimal(general(number)).scaleb(2 * tokens.count("%"))
    if "/" in tokens[digits[0] : digits[-1] + 2] and ("?" in tokens or "#" in tokens):
        return _fraction(value, tokens)
    exponent = ""
    if at := next((at for at, token in enumerate(tokens) if token.upper() in ("E+", "E-")), 0):
        places = sum(token in _PADDING for token in _split(tokens[:at], ".")[0]) or 1
        power = value.adjusted() // places * places if value else 0
        sign = "-" if power < 0 else tokens[at][1].strip("-")
        exponent = tokens[at][0] + sign + _fill_whole(str(abs(power)), tokens[at + 1 :])
        value, tokens = value.scaleb(-power), tokens[:at]
        digits = [each for each in digits if each < at] or [0]
    # A comma between digits groups thousands, and each one after the last digit divides by 1000.
    is_grouped = "," in tokens[digits[0] : digits[-1]]
    value = value.scaleb(-3 * len(list(takewhile(",".__eq__, tokens[digits[-1] + 1 :]))))
    before, after = _split(tuple(token for token in tokens if token != ","), ".")
    places = sum(token in _PADDING for token in after)
    rounded = value.quantize(Decimal(1).scaleb(-places), context=_EXACT)
    whole, _, decimals = f"{rounded:f}".partition(".")
    whole = whole.lstrip("0").zfill(before.count("0"))
    if is_grouped:
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", whole)
    rest = iter(decimals.rstrip("0"))
    shown = (next(rest, _PADDING[t]) if t in _PADDING else _literal(t) for t in after)
    return _fill_whole(whole, before) + "." * ("." in tokens) + "".join(shown) + exponent


def _split(tokens: _Tokens, mark: str) -> tuple[_Tokens, _Tokens]:
    at = tokens.index(mark) if mark in tokens else len(tokens)
    return tokens[:at], tokens[at + 1 :]


def _fill_whole(digits: str, tokens: _Tokens) -> str:
    """Put digits into their places from the right. The first place takes all that are left."""
    first = next((at for at, token in enumerate(tokens) if token in _PADDING), None)
    shown = [digits] if first is None else []
    for at in reversed(range(len(tokens))):
        if tokens[at] in _PADDING:
            cut = 0 if at == first else -1
            shown.append(digits[cut:] or _PADDING[tokens[at]])
            digits = digits[:cut]
        else:
            shown.append(_literal(tokens[at]))
    return "".join(reversed(shown))


def _fraction(value: Decimal, tokens: _Tokens) -> str:
    before, after = ("".join(each) for each in _split(tokens, "/"))
    whole = int(value) if re.search(r"[#0?]\\? +[#0?]", before) else 0
    rest = Fraction(value) - whole
    if (fixed := re.match(r"[1-9]\d*", after)) is not None:
        numerator, denominator = round(rest * int(fixed[0])), int(fixed[0])
    else:
        places = sum(map(after.count, _PADDING)) or 1
        numerator, denominator = rest.limit_denominator(10**places - 1).as_integer_ratio()
    if numerator in (0, denominator):
        return str(whole + bool(numerator))
    return f"{whole or ''} {numerator}/{denominator}"
