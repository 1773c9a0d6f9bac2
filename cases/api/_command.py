"""The installed command's entry. It installs outside our packages, so that no module of the user's can hide it."""

import os
import runpy
from importlib.util import find_spec

# The check is run as a file, since to import it would load all of `seaquota`, and slow every command.
if (_spec := find_spec("seaquota")) and _spec.origin:
    runpy.run_path(os.path.join(os.path.dirname(_spec.origin), "_shadowing.py"), run_name="__main__")

from cases.cli.app import run

__all__ = ["run"]
