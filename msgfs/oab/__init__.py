"""Offline address books (MS-OXOAB): reading, editing and writing every version.

`library` opens a file and gives a `book.AddressBook` of `record.Record`s; read those first. `rules`
refuses bad values, and `dependents` and `membership` carry an edit through. `details`, `schema` and
`encoding` are the bytes of version 4, as which the versions in `legacy` are read too.
"""
