"""``python -m seaquota``."""

import sys

from cases.commands import main

sys.exit(main())
