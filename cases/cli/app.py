"""The ``seaquota`` command. Each subcommand has a module, which imports the solvers only once it runs."""

import gc
import io
import logging
import sys
import warnings
from collections.abc import Callable, Sequence

from cyclopts import App, CycloptsError, Parameter

from cases.cli.example import example
from cases.cli.flags import checked_flags
from cases.cli.reproduce import reproduce
from cases.cli.uncompiled import limit_plain_python
from cases.io.files import version
from cases.render import terminal
from cases.topics.advice.command import advise
from cases.topics.assessment.command import assess
from cases.topics.brief.command import report
from cases.topics.growth.command import fit
from cases.topics.networks.command import network
from cases.topics.portfolio.command import portfolio
from cases.topics.quotas.commands.quota import quota
from cases.topics.quotas.commands.reserve import reserve
from cases.topics.quotas.commands.simulate import simulate
from cases.topics.quotas.commands.table import table
from cases.topics.quotas.commands.update import update
from cases.topics.rules.apply_command import apply
from cases.topics.rules.evaluate_command import evaluate
from cases.topics.rules.tune_command import tune
from cases.topics.surveys.index_command import index
from cases.topics.surveys.ratio_command import ratio
from sdp.core.errors import NotConvergedError, SeaquotaError

BAD_INPUT = 2
NOT_CONVERGED = 3
INTERRUPTED = 130

app = App(
    name="seaquota",
    help="Optimal quotas, control rules and no-take reserves for uncertain fisheries. Start with `example`.",
    version=version,
    default_parameter=Parameter(negative=()),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
_COMMANDS: tuple[Callable[..., None], ...] = (
    example,
    advise,
    assess,
    fit,
    ratio,
    index,
    quota,
    update,
    reserve,
    table,
    simulate,
    evaluate,
    tune,
    apply,
    portfolio,
    network,
    report,
    reproduce,
)
for place, command in enumerate(_COMMANDS):
    app.command(command, sort_key=place)


def run() -> None:
    """The installed command."""
    # Numba's start-up makes a great many objects that live to the end. Collecting among them is time wasted.
    gc.set_threshold(200_000)
    limit_plain_python(BAD_INPUT)
    status = main()
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.getLogger("distributed.client").addFilter(_unheard)  # a lost cluster gets our error, and no tracebacks
    logging.getLogger("distributed.utils").addFilter(_unheard)
    try:
        with warnings.catch_warnings():  # a library's warning is shown as ours are, without its line of code
            warnings.showwarning = lambda message, *_: terminal.warn(str(message))
            app(
                checked_flags(app, sys.argv[1:] if arguments is None else arguments),
                exit_on_error=False,
                print_error=False,
            )
    except NotConvergedError as error:
        return _failed(str(error), NOT_CONVERGED)
    except CycloptsError as error:
        return _failed(f"{' '.join(str(error).split())} See --help.", BAD_INPUT)
    except SeaquotaError as error:
        return _failed(str(error), BAD_INPUT)
    except MemoryError:
        return _failed("Memory ran out. Set a smaller grid in the case.", BAD_INPUT)
    except KeyboardInterrupt:
        return _failed("Interrupted.", INTERRUPTED)
    return 0


def _failed(message: str, status: int) -> int:
    terminal.tell(message, "Error: ", "bold red")
    return status


def _unheard(record: logging.LogRecord) -> bool:
    return record.exc_info is None
