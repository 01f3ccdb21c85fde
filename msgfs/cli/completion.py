"""Completion scripts for bash, zsh and fish, which shtab makes from the parser."""

from argparse import ArgumentParser

import shtab

from msgfs.cli.options import OPTIONS

_NAMES = " ".join(option.partition("=")[0] + "=" * ("=" in option) for option in OPTIONS)
#: shtab knows nothing of lists between commas, so each shell is told how to complete `-o`.
_LIST_OF_OPTIONS = {
    "bash": "_msgfs_options",
    "zsh": f"_sequence compadd - {_NAMES}",
    "fish": f"(__fish_append , {_NAMES})",
}
_BASH_FUNCTION = f"""
_msgfs_options() {{
    local last=${{1##*,}}
    compgen -P "${{1%"$last"}}" -W "{_NAMES}" -- "$last"
}}
"""


def script(parser: ArgumentParser, shell: str) -> str:
    preamble = _BASH_FUNCTION if shell == "bash" else ""
    return shtab.complete(parser, shell, preamble=preamble)
