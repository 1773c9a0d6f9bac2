"""``python -m seaquota``."""

from cases.commands import run

run()
