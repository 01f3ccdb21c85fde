"""Edits for the header of Internet mail. What a reader needs to take the mail apart stays."""

import re

from msgfs.commands.redact.replacing import text
from msgfs.commands.redact.replacing.edits import Proposals
from msgfs.commands.redact.replacing.matching import Matcher

_SYNTAX = re.compile(
    r"""^content-(?:type|disposition|transfer-encoding):\s*+[\w.+/-]++
      | ^(?!x-)[a-z][a-z0-9-]*+(?=:)
      | (?<=[;\s])(?:boundary|charset)=(?:"[^"\n]*+"|[^\s;]++)
      | (?<=[;\s])(?:file)?name(?==)""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_OWN_NAME = re.compile(r"^x-[!-9;-~]*+(?=:)", re.IGNORECASE | re.MULTILINE)


def propose(block: str, matcher: Matcher) -> Proposals:
    in_names = {at for name in _OWN_NAME.finditer(block) for at in range(*name.span())}
    for edits in text.propose(text.masked(block, _SYNTAX), matcher.for_addresses()):
        yield [
            edit._replace(new=re.sub("[^!-9;-~]", "-", edit.new))
            if edit.start in in_names
            else edit
            for edit in edits
        ]
