"""An address book in formats that other programs open.

Read `tables` first, the simplest. `vcard` and `ldif` take their records from `entries`.
"""
