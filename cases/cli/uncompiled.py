"""A command under ``NUMBA_DISABLE_JIT``, where the solvers run as plain Python and a usual case could take days."""

import os
import threading

from cases.render import terminal

LONGEST_RUN = 60  # seconds


def limit_plain_python(status: int) -> None:
    """If compiling is turned off, say so, and end the process with `status` once the run has taken too long."""
    if not os.environ.get("NUMBA_DISABLE_JIT"):
        return
    from sdp.core.compiled import UNCOMPILED

    def give_up() -> None:
        problem = f"NUMBA_DISABLE_JIT is set, and this is too much work for plain Python: {LONGEST_RUN} s have passed."
        terminal.tell(f"{problem} Unset it, and run again.", "Error: ", "bold red")
        os._exit(status)  # a thread in the middle of a kernel cannot be stopped in any other way

    if UNCOMPILED:
        terminal.warn("NUMBA_DISABLE_JIT is set, so the solvers run as plain Python, hundreds of times more slowly.")
        timer = threading.Timer(LONGEST_RUN, give_up)
        timer.daemon = True
        timer.start()
