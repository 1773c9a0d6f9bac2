"""Refuses, on import, a user's own module that has the name of one of our packages, since Python would take it first.

It may import nothing of ours, and it does not run the user's module.
"""

import os
import sys
from importlib.util import find_spec

_OWN_FILES = {"cases": "cli/app.py", "policies": "runtime/resuming.py", "sdp": "core/compiled.py"}


def _check(package: str, own_file: str) -> None:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        return
    folders = list(spec.submodule_search_locations or ())
    if any(os.path.exists(os.path.join(folder, own_file)) for folder in folders):
        return
    theirs = f"The folder {folders[0]}" if folders else f"The file {spec.origin}"
    message = (
        f"{theirs} hides seaquota's own package '{package}'. "
        f"Rename it, for example to my_{package}{'' if folders else '.py'}, or run from another folder."
    )
    # While `python -m seaquota` imports its package, the program's name is still "-m".
    if __name__ == "__main__" or (sys.argv[:1] == ["-m"] and "seaquota" in sys.orig_argv):
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(2)
    raise ImportError(message, name=package, path=spec.origin)


for _package, _own_file in _OWN_FILES.items():
    _check(_package, _own_file)
