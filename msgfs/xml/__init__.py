"""The one place where XML is read and written, safely."""
