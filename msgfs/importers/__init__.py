"""Messages made from other formats: Internet mail, TNEF, and the nodes of a mailbox."""
