"""Completion scripts for bash, zsh and fish, which shtab makes from the parser."""

from argparse import Action, ArgumentParser
from collections.abc import Sequence

import shtab

from msgfs.cli.options import DASH_O, OPTIONS

_NAMES = " ".join(option.partition("=")[0] + "=" * ("=" in option) for option in OPTIONS)
#: shtab knows nothing of lists between commas, so each shell is told how to complete `-o`.
_LIST_OF_OPTIONS = {
    "bash": "_msgfs_options",
    "zsh": f"_sequence compadd - {_NAMES}",
    "fish": f"(__fish_append , {_NAMES})",
}
_BASH_END = f"""
_msgfs_options() {{
    local last=${{1##*,}}
    compgen -P "${{1%"$last"}}" -W "{_NAMES}" -- "$last"
}}
_msgfs() {{ _shtab_msgfs "$@"; }}
complete -o default -F _msgfs msgfs
"""
#: shtab's own ending works in a file of $fpath and in `eval`, but not in `source`.
_ZSH_END_STARTS = "if [[ $zsh_eval_context"
_ZSH_END = """if (( $+compstate )); then _shtab_msgfs "$@"; else compdef _shtab_msgfs msgfs; fi
"""


def script(parser: ArgumentParser, actions: Sequence[Action], shell: str) -> str:
    """`actions` are the arguments of all the parser's commands."""
    for action in actions:
        if action.dest == DASH_O.settings["dest"]:
            vars(action)["complete"] = _LIST_OF_OPTIONS
        elif action.nargs != 0 and not action.choices:
            vars(action)["complete"] = shtab.FILE
    text = shtab.complete(parser, shell) + "\n"
    if shell == "zsh":
        return text.partition(_ZSH_END_STARTS)[0] + _ZSH_END
    return text + _BASH_END if shell == "bash" else text
