"""`python -m patchfield.core` is the `patchfield` command."""

import sys

from .cli import main

sys.exit(main())
