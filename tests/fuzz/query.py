"""`msgfs find --query`: a text is a query, or a mistake at a place within it."""

from msgfs.commands.find.query import Query, condition
from msgfs.commands.find.query_language import QueryError
from msgfs.view.item import Options


def seeds():
    return [
        b'(merger OR "due diligence") AND NOT from:ann@example.com AND fraud NEAR/5 audit',
        b'to:("Ann <a@b>" OR *@b) attachment:*.p[dx]f (a OR b*c) NEAR d',
    ]


def check(data):
    text = data.decode(errors="surrogateescape")
    for regex in (False, True):
        try:
            condition(Query(queries=[text], regex=regex), Options())
        except QueryError as error:
            assert 0 <= error.position <= len(text)
