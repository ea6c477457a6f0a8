"""What the machine provides: files, optional libraries, processes and a progress bar."""

from .files import SCHEMA_VERSION, as_csv, as_json, replacing, strict, write_text
from .optional import Lazy, arviz_groups, load_arviz, load_extra
from .parallel import parallel_map
from .progress import progress_bar
from .version import __version__
from .workers import WorkerPool

__all__ = [
    "SCHEMA_VERSION",
    "Lazy",
    "WorkerPool",
    "__version__",
    "arviz_groups",
    "as_csv",
    "as_json",
    "load_arviz",
    "load_extra",
    "parallel_map",
    "progress_bar",
    "replacing",
    "strict",
    "write_text",
]
