"""``python -m seaquota``."""

from cases.cli.app import run

run()
