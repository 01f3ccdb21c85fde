"""`python -m msgfs`, which is the `msgfs` command."""

import sys

from msgfs.cli.main import main

sys.exit(main())
