"""Tables of people as edits of an address book, or as a new one.

Read `table` first: it is what `reading` makes of CSV, TSV, JSON, LDIF and vCard alike. `planning`
compares a table with a book, and `applying` makes the edits. The mount, `pack`, `import` and
`convert` all take this one way.
"""
