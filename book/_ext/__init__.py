"""The book's own tools: its Sphinx extension, and the commands of ``python -m book._ext``."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class BookError(Exception):
    """A fault in the book's sources or set-up, which its message explains in full."""
