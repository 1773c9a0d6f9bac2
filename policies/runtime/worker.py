"""What runs on a cluster's worker: it says what software it has, and takes work only from the same software."""

import functools
import pickle
import sys
from typing import Any

from policies.runtime.sources import OUR_PACKAGES, source_digest

CODE = "seaquota's code"


class OtherSoftwareError(Exception):
    """A task reached a worker that differs from its sender. The argument is that worker's `software`."""


@functools.cache
def software() -> dict[str, str]:
    """What bears on this process's numbers, as it was when first asked."""
    import numba
    import numpy

    return {
        "Python": f"{sys.version_info[0]}.{sys.version_info[1]}",
        "numba": numba.__version__,
        "NumPy": numpy.__version__,
        CODE: source_digest(*OUR_PACKAGES)[:12],
    }


def present_software() -> dict[str, str]:
    """The same, but a worker whose files have changed under it matches nothing, since it may run some of each."""
    if software()[CODE] != source_digest(*OUR_PACKAGES)[:12]:
        return software() | {CODE: "changed since it started"}
    return software()


def run_checked(senders: dict[str, str], work: bytes) -> Any:
    """Run the pickled `work`. It is not opened until the check has passed: another Python's bytecode can crash."""
    if software() != senders:
        raise OtherSoftwareError(software())
    function, task = pickle.loads(work)
    return function(*task)
