"""Draw the manual's pictures again. Each is made by the block of Python just above it."""

import re
import warnings
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(
    r"^```python\n(.*?)^```\n(?:\n!\[[^\]]*\]\((pictures/[\w-]+\.png)\))?", re.M | re.S
)


def main() -> None:
    plt.switch_backend("agg")
    warnings.simplefilter("ignore", UserWarning)
    for page in sorted(DOCS.glob("*.md")):
        blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
        if not any(picture for _, picture in blocks):
            continue
        names: dict[str, Any] = {}
        for code, picture in blocks:
            exec(code, names)
            if picture:
                plt.savefig(DOCS / picture, dpi=80, metadata={"Software": None})
            plt.close("all")


if __name__ == "__main__":
    main()
