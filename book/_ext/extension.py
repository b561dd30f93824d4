"""The Sphinx extension, as ``_config.yml`` loads it."""

from sphinx.application import Sphinx

from . import assets, conventions, launch, pages, printing


def setup(app: Sphinx) -> None:
    """Connect each part to the build."""
    for part in pages, conventions, printing, assets, launch:
        part.setup(app)
