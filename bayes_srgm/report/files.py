"""Writing a report in the format that its file's name asks for."""

import os
from pathlib import Path

from point_estimation.common import warn

from ..decision import Findings
from ..runtime import as_json, replacing, write_text
from .formats import as_dict, as_html, as_markdown, as_pdf


def write_report(found: Findings, path: str | os.PathLike[str], command: str) -> None:
    ending = Path(path).suffix.lower()
    if ending == ".pdf":
        with replacing(path) as draft:
            draft.write_bytes(as_pdf(found, command))
    elif ending == ".json":
        write_text(path, as_json(as_dict(found)))
    elif ending in (".md", ".markdown"):
        write_text(path, as_markdown(found, command))
    else:
        write_text(path, as_html(found, command))
        if ending not in (".html", ".htm") and Path(path).is_file():
            warn(f"{str(path)!r} holds HTML. The other endings known are .md, .json and .pdf.")
