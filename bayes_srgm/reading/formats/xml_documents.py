"""The XML of Jira, Redmine, Bugzilla and Mantis. No entity is expanded, and nothing is fetched."""

import io
import re
from collections.abc import Iterator
from typing import Any

from point_estimation.common import InputError

from ..options import Options
from ..sheets import Sheet
from .content import Content
from .encodings import decoded, opening
from .entries import Stated, from_entries
from .html_tables import is_html
from .registry import register_format
from .rows import Wanted

_XML_ROWS = ("item", "issue", "bug")
_START = re.compile(r"\s*<(\?xml|!--|!doctype|rss|issues|bugzilla|mantis)", re.IGNORECASE)


def _elements(text: str, stated: Stated) -> Iterator[dict[str, Any]]:
    """The fields of each issue. `stated` receives the total, if an element states one."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        for _, element in ElementTree.iterparse(io.StringIO(text.lstrip())):
            total = element.get("total") or element.get("total_count") or ""
            if total.isdigit():
                stated.total = int(total)
            if element.tag in _XML_ROWS and len(element):
                entry: dict[str, list[str]] = {}
                for child in element:
                    labels = [x.text or "" for x in child] if child.tag == "labels" else []
                    values = labels or [child.get("name") or child.text or ""]
                    entry.setdefault(child.tag, []).extend(values)
                yield entry
                element.clear()
    except DefusedXmlException:
        raise InputError(
            "The XML declares entities, which are not read. Export it again, or as CSV."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(
            f"The file is not valid XML: {error}. If it is a web page, export the issues as CSV."
        ) from None


@register_format
def read_xml(content: Content, options: Options, wanted: Wanted) -> tuple[Sheet, str] | None:
    start = opening(content, options)
    if not _START.match(start) or is_html(start):
        return None
    text, notes = decoded(content, options)
    stated = Stated()
    return from_entries(_elements(text, stated), wanted, stated).noting(*notes), content.name
