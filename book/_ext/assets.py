"""The site's scripts: MathJax from this site, and nothing that a page does not need."""

import shutil
from importlib.metadata import distribution
from pathlib import Path

from sphinx.application import Sphinx

MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"


def finish(app: Sphinx, error: Exception | None) -> None:
    """Adjust the static files of a finished site."""
    if error or app.builder.format != "html":
        return
    static = Path(app.outdir, "_static")
    source = distribution("sphinx-mathjax-offline").locate_file(MATHJAX)
    shutil.copyfile(str(source), static / app.config.mathjax_path)
    # The theme always loads this 1.5 MB script, though its style sheet draws the same icons.
    (static / "scripts" / "fontawesome.js").write_text("")
    (static / "scripts" / "fontawesome.js.map").unlink(missing_ok=True)


def setup(app: Sphinx) -> None:
    """Run after the theme has copied its files."""
    app.connect("build-finished", finish, priority=900)
