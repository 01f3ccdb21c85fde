"""`msgfs pack`: the copied directory of a message or an address book, back into a file."""
