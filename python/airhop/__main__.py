"""`python -m airhop` is the `airhop` command."""

import sys

from ._command import main

sys.exit(main())
