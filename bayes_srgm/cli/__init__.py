"""The `bayes-srgm` command. Nothing heavy loads until the arguments are understood."""

import atexit
import gc
import os
import sys
import traceback
import warnings
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from .arguments import parse
from .mistakes import UsageError
from .terminal import remark

__all__ = ["main"]

_HOMES = {"fetch": ".trackers", "batch": ".batches", "report": ".decisions", "gate": ".decisions"}


def _tune_process() -> None:
    # Polars' allocator would otherwise keep each block that it has finished with.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:0,muzzy_decay_ms:0")
    # The matrices are small, and starting threads for them costs more than it saves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage, and none need be sought at the exit.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status.

    It is 0 on success, 1 for a gate that is not passed or a batch with a bad record, 2 for bad
    input, and 3 for an unexpected error.
    """
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        _tune_process()
    try:
        return _run(parse(words))
    except UsageError as error:
        remark(f"Error: {error}")
        return 2
    except SystemExit:
        raise
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    except BaseException:  # a panic in Polars is no Exception, and Python would exit with 1
        traceback.print_exc()
        print("Error: an unexpected fault in bayes-srgm. There is no verdict.", file=sys.stderr)
        return 3


def _run(args: Namespace) -> int:
    from point_estimation.common import InputError, ResultWarning, check_probability

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # other libraries', not the user's
            warnings.simplefilter("default", ResultWarning)
            warnings.showwarning = lambda message, *_, **__: remark(f"Warning: {message}")
            if hasattr(args, "level"):
                args.level = check_probability("The level", args.level)
            home = _HOMES.get(args.command, ".commands")
            return int(getattr(import_module(home, __name__), args.command)(args) or 0)
    except InputError as error:
        remark(f"Error: {error}")
        return 2
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
