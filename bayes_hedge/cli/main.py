"""The entry point. Each command module adds its parsers, and imports the heavy parts only when run."""

import argparse
import errno
import io
import os
import sys
import warnings
from collections.abc import Sequence
from functools import cache

from bayes_hedge.cli import behaviour, check, classical, fitting, simulating, study, task
from bayes_hedge.cli.terminal import tell
from bayes_hedge.errors import InputError
from bayes_hedge.support.interpreter import set_for_long_work
from bayes_hedge.support.printable import printable
from bayes_hedge.support.spelling import using_flags
from bayes_hedge.support.version import __version__


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bayes-hedge", description="Fit and compare models of how people learn whom to trust."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (fitting, check, behaviour, classical, simulating, study, task):
        module.add_commands(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = build_parser().parse_args(words, argparse.Namespace(typed_words=words))
    import logging  # only now, so that --help does not wait for it

    class Printable(logging.Formatter):
        def format(self, record: logging.LogRecord) -> str:
            return printable(super().format(record))

    log, handler = logging.getLogger("bayes_hedge"), logging.StreamHandler()
    handler.setFormatter(Printable())
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    log.propagate = False
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console's code page may lack η or a user's name
    # Python forgets what it has shown whenever a library changes the warning filters.
    show_once = cache(lambda text: tell(f"warning: {text}"))
    try:
        with warnings.catch_warnings(), set_for_long_work(), using_flags():
            warnings.showwarning = lambda message, *_, **__: show_once(str(message))
            return int(arguments.run(arguments) or 0)
    except InputError as error:
        tell(f"error: {error}")
        return 2
    except MemoryError:
        tell("error: Out of memory. Try fewer participants, trials, draws or models.")
        return 2
    except KeyboardInterrupt:
        tell("Interrupted. Finished results were kept.")
        return 130
    except BrokenPipeError:
        _drop_output()  # the reader, such as `head`, has left
        return 141
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        _drop_output()
        tell(f"error: Cannot write {error.filename or 'the output'}: {error.strerror}.")
        return 2
    finally:
        log.removeHandler(handler)


def _drop_output() -> None:
    """Keeps Python from complaining again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
