"""The text of attached files: PDF, Office documents, archives and plain text."""
