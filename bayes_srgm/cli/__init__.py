"""The `bayes-srgm` command. Nothing heavy loads until the arguments are understood."""

import atexit
import gc
import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from .arguments import parse
from .terminal import guarded, run_command

# The module that has each command's function, if not commands.py. Only that one is imported.
_MODULES = {
    "fetch": ".trackers",
    "batch": ".decisions",
    "report": ".decisions",
    "gate": ".decisions",
    "replay": ".decisions",
}


def _tune_process() -> None:
    sys.stderr = sys.stderr or io.StringIO()  # if it is closed, some libraries fail to import
    # Polars' allocator would otherwise keep each block that it has finished with. A parent process
    # that imported Polars has set this variable too, so it is overwritten.
    os.environ["_RJEM_MALLOC_CONF"] = "dirty_decay_ms:0,muzzy_decay_ms:0"
    # Under glibc, a batch's workers would return each array to the system, and fault it in again.
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", "100000000")
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", "30000000")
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
    return guarded(lambda: _run(parse(words)))


def _run(args: Namespace) -> int:
    def command() -> int | None:
        module = import_module(_MODULES.get(args.command, ".commands"), __name__)
        status: int | None = getattr(module, args.command)(args)
        return status

    return run_command(command, args)
