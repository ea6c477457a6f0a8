"""Sphinx's settings. `make docs` builds the site from the README, docs/ and the notebooks."""

import inspect
import shutil
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx

import bayes_srgm as bs
import point_estimation as pe

project = "bayes-srgm"
release = bs.__version__
author = "The bayes-srgm maintainers"
project_copyright = f"2026, {author}"

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "data/README.md", "docs/*.md", "notebooks/*.ipynb"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the notebooks
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
# That reads each default from the source, where these two have only **options.
del bs.analyse.__signature__, bs.batch.__signature__
napoleon_use_ivar = True
napoleon_use_param = False  # or arguments that share one description would each get a copy of it
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"bayes-srgm {release}"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]

# The sidebar. Sphinx warns of any page that is missing from it.
CONTENTS = {
    "Tutorials": "test-leads researchers ../notebooks/*",
    "Releases": "reading trackers observation decisions reports forecasts ci settings commands",
    "Models and methods": (
        "likelihood inference models more-models effort priors methods pooling studies"
    ),
    "Look-up": "gallery glossary reference bibliography ../data/README performance ../CHANGELOG",
    "Contributing": "architecture developing",
}


def _sidebar() -> str:
    trees = []
    for caption, pages in CONTENTS.items():
        entries = (f"docs/{page}".replace("docs/../", "") for page in pages.split())
        options = [":hidden:", ":glob:", f":caption: {caption}", ""]
        trees.append("\n".join(["```{toctree}", *options, *entries, "```"]))
    return "\n\n".join(trees)


def _reference() -> str:
    """An autodoc directive for each public function and class."""
    lines = []
    for module in (bs, pe, bs.plots):
        lines += [f"## `{module.__name__}`", "```{eval-rst}"]
        for name in sorted(module.__all__, key=str.islower, reverse=True):  # functions first
            thing = getattr(module, name)
            if module is bs and name in pe.__all__:
                continue
            if inspect.isfunction(thing):
                lines.append(f".. autofunction:: {module.__name__}.{name}")
            elif inspect.isclass(thing):
                lines.append(f".. autoclass:: {module.__name__}.{name}")
                lines += _members(thing)
            lines.append("")
        lines.append("```")
    return "\n".join(lines)


def _members(owner: type) -> list[str]:
    """A model's methods serve the algorithms, apart from those that a user writes."""
    if owner is pe.HazardModel:
        return ["   :members: hazard, cumulative_hazard"]
    if owner is pe.Model:
        return []
    if owner is bs.Analysis:  # the rest of what it inherits serves the views
        own = [name for name in vars(owner) if name[0] != "_"]
        return [f"   :members: answers, gate, cautions, backtest, ranking, {', '.join(own)}"]
    return ["   :members:", "   :inherited-members: BaseException, Sequence, tuple"]


def _hide_constructor(app: Sphinx, kind: str, name: str, thing: Any, *_: Any) -> Any:
    """A result that holds private workings is returned to users, who never build one."""
    if thing is bs.Analysis:
        return "", None
    if kind == "class" and is_dataclass(thing) and any(x.name[0] == "_" for x in fields(thing)):
        return "", None
    return None


def _add_directives(app: Sphinx, page: str, source: list[str]) -> None:
    """The pages themselves hold none, so that they read well as plain Markdown."""
    if page == root_doc:
        source[0] += f"\n{_sidebar()}\n"
    if page == "docs/reference":
        source[0] += f"\n{_reference()}\n"


def _write_mathml(translator: Any, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so equations need neither a script nor a network."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    mathml = convert(node.astext(), display=display)
    spaced_log = '<mo lspace="0.17em" rspace="0.17em">log</mo>'  # or it runs into its neighbours
    translator.body.append(mathml.replace("<mi>log</mi>", spaced_log))
    raise nodes.SkipNode


def _add_front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir) / f"{root_doc}.html", Path(app.outdir) / "index.html")


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
    app.connect("autodoc-process-signature", _hide_constructor)
    app.connect("source-read", _add_directives)
    app.connect("build-finished", _add_front_page)
