"""The kinds of personal data that `--pattern` knows by their shape and their check digits."""

import ipaddress
import re
from collections.abc import Callable, Iterator

_EMAIL = re.compile(
    r"(?<![\w.+-])(?<!cid:)(?!image\d+\.\w+@)\w[\w.+'-]{0,63}+@(?:[\w-]{1,63}+\.){1,8}"
    r"(?:xn--[\w-]++|[^\W\d_]{2,24}+)(?!\w)"
)
#: A number counts if it has a country code, is in a link, or is grouped as telephone numbers are.
_PHONE = re.compile(
    r"""(?<![\w+./-])(?<!\d[,:])(?:
        \+[1-9]\d{0,2}(?:[ \xa0./-]{0,2}(?:\(\d{1,5}\)|\d)){5,14}
      | (?<=tel:)\d[\d.-]{5,18}\d
      | (?:1[ .-])?(?:\([2-9]\d\d\)[ \xa0-]?|[2-9]\d\d[ \xa0.-])\d{3}[ \xa0.-]\d{4}
      | (?!\d\d?[./-]\d\d?[./-]\d{4}|\d\d[/-]\d\d[/-]\d\d\ )
        (?:\(0\d{1,5}\)\ ?|0\d{1,5}(?:\ ?[/-]\ ?|[ \xa0.]))\d{2,8}(?:[ \xa0.-]\d{2,6}){0,4}
      | 07\d{9}
    )(?![\w:]|[.-]\d)""",
    re.VERBOSE,
)
_CARD = re.compile(
    r"(?<![\w.-])(?![256]\d{12,14}\b)[2-6]\d{3}"
    r"(?:\d{9,15}|([ \xa0-])(?:\d{4}\1\d{4}\1\d{4}|\d{6}\1\d{4,5}))(?!\w|-\d)"
)
_IBAN = re.compile(r"(?<!\w)[A-Za-z]{2}\d\d(?=((?:[ \xa0-]?[A-Za-z0-9]){11,30}))")
_IP = re.compile(
    r"(?<![\w.])(?:\d{1,3}\.){3}\d{1,3}(?!\w|\.\d)"
    r"|(?:(?<=IPv6:)|(?<![\w:]))[0-9A-Fa-f]{1,4}(?::[0-9A-Fa-f]{0,4}){2,7}(?:(?:\.\d+){3})?(?![\w:])"
)
_SHORTEST_IBAN = 15

Ranges = Iterator[tuple[int, int]]


def _addresses(text: str) -> Ranges:
    return (found.span() for found in _EMAIL.finditer(text if "@" in text else ""))


def _telephone_numbers(text: str) -> Ranges:
    for found in _PHONE.finditer(text):
        least = 9 if found[0].lstrip("(")[0] == "0" else 7
        if least <= len(re.findall(r"\d", found[0])) <= 16:
            yield found.span()


def _card_numbers(text: str) -> Ranges:
    """Yield the numbers that pass Luhn's check (ISO/IEC 7812)."""
    for found in _CARD.finditer(text):
        digits = [int(each) for each in reversed(found[0]) if each.isdigit()]
        doubled = (sum(divmod(2 * each, 10)) for each in digits[1::2])
        if (sum(digits[::2]) + sum(doubled)) % 10 == 0:
            yield found.span()


def _account_numbers(text: str) -> Ranges:
    """Yield the IBANs (ISO 13616). Words may follow one, so its check digits tell where it ends."""
    for found in _IBAN.finditer(text):
        for end in range(found.end(1), found.end(), -1):
            number = re.sub(r"\W", "", text[found.start() : end])
            is_word_end = text[end - 1].isalnum() and not text[end : end + 1].isalnum()
            is_prose = re.search(r"\s[^\W\d]*[a-z]\Z", text[found.start() : end])
            if (
                is_word_end
                and not is_prose
                and len(number) >= _SHORTEST_IBAN
                and _has_check_digits(number)
            ):
                yield found.start(), end
                break


def _has_check_digits(iban: str) -> bool:
    return int("".join(str(int(each, 36)) for each in iban[4:] + iban[:4])) % 97 == 1


def _internet_hosts(text: str) -> Ranges:
    for found in _IP.finditer(text):
        try:
            ipaddress.ip_address(found[0])
        except ValueError:
            continue
        if re.search(r"\d", found[0]):  # Not `add::face`, as in source code.
            yield found.span()


#: For each name, the function that yields the start and the end of each match in a text.
FINDERS: dict[str, Callable[[str], Ranges]] = {
    "email": _addresses,
    "phone": _telephone_numbers,
    "card": _card_numbers,
    "iban": _account_numbers,
    "ip": _internet_hosts,
}
