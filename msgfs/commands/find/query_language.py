"""The language of `--query`, parsed into conditions.

query   = all ("OR" all)*
all     = negated ("AND"? negated)*
negated = "NOT" negated | near
near    = term ("NEAR/5" term)*
term    = "field:"? (word | "quoted phrase" | "(" query ")")
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from msgfs.commands.find.candidate import Condition
from msgfs.commands.find.conditions import SCOPES, AllOf, AnyOf, Has, Not
from msgfs.commands.find.patterns import Either, Near, Pattern
from msgfs.errors import InvalidValueError

#: Makes the condition for a word or phrase. It takes one of the `SCOPES`, and the text.
MakeTerm = Callable[[str, str], Condition]

_TOKEN = re.compile(
    r"""(?P<bracket>[()])
      | ["“”„] (?P<phrase>[^"“”„]*) (?P<closed>["“”])?
      | (?P<field>[A-Za-z][A-Za-z-]*):(?!//)
      | (?P<word>[^\s()"“”„]+)""",
    re.VERBOSE,
)
_OPERATOR = re.compile("AND|OR|NOT|NEAR(?:/[0-9]{1,6})?")
#: What other query languages have, which would here be looked for as a word and not be found.
_FOREIGN = (
    (r"(?i:and|or|not|near/\d+)", "write an operator in capitals, or put the word in quotes"),
    (r"NEAR[/\d].*|ADJ\d*|(?i:w|pre)/\d+|~\d+", "write NEAR/5 for at most five words in between"),
    (r"&+|\|+|!|[-+]|XOR|(?:AND|OR|BUT)NOT", "write AND, OR or NOT, or put this in quotes"),
    (r"[-!+]\D.*", "write NOT to leave a word out, or put this in quotes"),
    (r".*[,;]", "write AND or OR between two words, or put this in quotes"),
    (r"\w+(?:!|~[\d.]*|\?+\w+)", "write * for any letters, or put this in quotes"),
    (rf"(?i:{'|'.join(SCOPES)})=.*", "write a colon after a field, or put this in quotes"),
    (r"['\u2018«].*", 'put a phrase between "double quotes"'),
)
_USUAL_DISTANCE = 10
#: How deeply brackets, NOT and NEAR may nest.
_DEPTH = 50


class QueryError(InvalidValueError):
    """A mistake in a query, with the position of the character at which it is."""

    def __init__(self, reason: str, query: str, position: int) -> None:
        super().__init__(f"--query, at character {position + 1}: {reason}")
        self.query, self.position = query, position


class _Token(NamedTuple):
    #: `word`, `phrase`, `field`, `end`, a bracket, or an operator without its number.
    kind: str
    text: str
    position: int


def parse(query: str, make_term: MakeTerm) -> Condition:
    """Return the condition that a query states, or raise `QueryError`."""
    return _Parser(query, make_term).whole()


class _Parser:
    """Parses by recursive descent, with a method for each rule of the grammar."""

    def __init__(self, query: str, make_term: MakeTerm) -> None:
        self._query, self._make_term = query, make_term
        tokens = [*map(self._token, _TOKEN.finditer(query)), _Token("end", "", len(query))]
        #: The tokens still to come, the next one last.
        self._tokens = tokens[::-1]

    def whole(self) -> Condition:
        condition = self._any("text", 0)
        if stray := self._take(")"):
            raise self._error("this bracket closes none", stray.position)
        return condition

    def _any(self, scope: str, depth: int) -> Condition:
        parts = [self._all(scope, depth)]
        while self._take("OR"):
            parts.append(self._all(scope, depth))
        return AnyOf(parts) if len(parts) > 1 else parts[0]

    def _all(self, scope: str, depth: int) -> Condition:
        parts = [self._negated(scope, depth)]
        while self._take("AND") or self._tokens[-1].kind not in ("OR", ")", "end"):
            parts.append(self._negated(scope, depth))
        return AllOf(parts) if len(parts) > 1 else parts[0]

    def _negated(self, scope: str, depth: int) -> Condition:
        self._check_depth(depth)
        if self._take("NOT"):
            return Not(self._negated(scope, depth + 1))
        return self._near(scope, depth)

    def _near(self, scope: str, depth: int) -> Condition:
        left = self._term(scope, depth)
        while near := self._take("NEAR"):
            self._check_depth(depth := depth + 1)
            one, other = _as_one(left), _as_one(self._term(scope, depth))
            if not (one and other and one.scope == other.scope):
                reason = (
                    "on each side of NEAR goes a word, a phrase or (one OR other), of one field"
                )
                raise self._error(reason, near.position)
            distance = int(near.text[5:] or _USUAL_DISTANCE)
            left = Has(one.scope, Near(one.pattern, other.pattern, distance))
        return left

    def _term(self, scope: str, depth: int) -> Condition:
        if field := self._take("field"):
            scope = field.text
        token = self._tokens[-1]
        if self._take("("):
            condition = self._any(scope, depth + 1)
            if not self._take(")"):
                raise self._error("this bracket is never closed", token.position)
            return condition
        if not (self._take("word") or self._take("phrase")):
            before = "at the end" if token.kind == "end" else f"before {token.text}"
            raise self._error(f"a word or a phrase is missing {before}", token.position)
        try:
            return self._make_term(scope, token.text)
        except InvalidValueError as error:
            raise self._error(error.reason, token.position) from None

    def _token(self, match: re.Match[str]) -> _Token:
        text, position = match[0], match.start()
        if match["phrase"] is not None:
            if not match["closed"]:
                raise self._error("this quote is never closed", position)
            if not match["phrase"].strip():
                raise self._error("this phrase is empty", position)
            return _Token("phrase", match["phrase"], position)
        if field := match["field"]:
            if field.lower() not in SCOPES:
                fields = ", ".join(f"{name}:" for name in SCOPES)
                raise self._error(f"{text} is none of {fields}; or put it in quotes", position)
            return _Token("field", field.lower(), position)
        if match["bracket"] or _OPERATOR.fullmatch(text):
            return _Token(text.partition("/")[0], text, position)
        for foreign, advice in _FOREIGN:
            if re.fullmatch(foreign, text):
                raise self._error(advice, position)
        return _Token("word", text, position)

    def _take(self, kind: str) -> _Token | None:
        return self._tokens.pop() if self._tokens[-1].kind == kind else None

    def _check_depth(self, depth: int) -> None:
        if depth > _DEPTH:
            raise self._error(f"it is nested more than {_DEPTH} deep", self._tokens[-1].position)

    def _error(self, reason: str, position: int) -> QueryError:
        return QueryError(reason, self._query, position)


def _as_one(condition: Condition) -> Has | None:
    """Return a term, or the terms of one field that OR joins, as a single one."""
    if not isinstance(condition, AnyOf):
        return condition if isinstance(condition, Has) else None
    terms = [term for part in condition.parts if (term := _as_one(part))]
    if len(terms) < len(condition.parts) or len({term.scope for term in terms}) > 1:
        return None
    choices: list[Pattern] = [term.pattern for term in terms]
    return Has(terms[0].scope, Either(choices))
