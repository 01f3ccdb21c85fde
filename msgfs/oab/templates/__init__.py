"""Display template files (MS-OXOAB 2.2, MS-OXOABKT): the dialogs in which a client shows entries.

Read `container` first: it cuts a file into templates of four parts each. `document` turns one
template into XML and back, with `controls` and `script` for the two parts that have a structure.
`stored` is the file on disk, plain or compressed.
"""

from msgfs.oab.templates.container import is_template

__all__ = ["is_template"]
