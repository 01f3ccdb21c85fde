"""The options of `-o`: their help, and which of them each kind of command takes."""

from msgfs.cli.arguments import argument

OPTIONS = {
    "ro": "refuse every edit",
    "codepage=N": "read 8-bit strings in this Windows code page, such as 1251",
    "unlock": "disregard the flags that make a property read-only, mandatory or unreadable",
    "backup=DIR": "keep each source in DIR as it was before its first edit",
    "undo=SIZE": "keep this much of old versions for `msgfs undo`, such as 500M; 0 keeps none",
    "oab=FILE": "turn Exchange addresses into SMTP addresses with this address book",
    "exports": "list .export/, which otherwise only answers to its name",
    "brief": "list only what a person reads: summary, text and attachments",
    "deep": "inside a folder, also open mailboxes, archives, and mail under any name",
    "text": "list the text of a message's PDF, Office and ZIP attachments in text/",
    "headers": "make edits of people, subject and date in the transport headers too",
    "as=eml": "show each message as one .eml file, read-only",
    "as=maildir": "show the source as a Maildir++ with its folders and states, read-only",
    "allow_other": "let other users in, as far as they could get in the source",
    "uid=USER": "show every file as owned by this user, a name or a number",
    "gid=GROUP": "show every file as owned by this group, a name or a number",
}
FOR_READING = ("codepage=N", "unlock", "oab=FILE", "deep")
FOR_TREES = (*FOR_READING, "exports", "brief", "text")

DASH_O = argument(
    "-o", dest="options", action="append", default=[], metavar="OPTION,...", help="see below"
)
