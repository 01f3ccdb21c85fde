"""The one place where XML is read and written, safely. All of it is in `xmltext`."""
