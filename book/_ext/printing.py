"""The shape of the PDF: its parts and chapter numbers, figures, equations and glyphs."""

import shutil
from pathlib import Path

import matplotlib
from docutils import nodes
from sphinx.application import Sphinx


def latex(text: str) -> nodes.raw:
    """LaTeX to pass through."""
    return nodes.raw("", f"\n{text}\n", format="latex")


def divide(app: Sphinx, doctree: nodes.document) -> None:
    """Make the first page an unnumbered chapter, and follow it with the parts of ``_toc.yml``."""
    book = next(doctree.findall(nodes.section))
    parts = [part for part in book.findall(nodes.compound) if "toctree-wrapper" in part["classes"]]
    for part in parts:
        part.parent.remove(part)
    # Sphinx drops the first title, and would make each section under it a chapter.
    opening = nodes.section("", nodes.title("", "Introduction"), *book[1:], ids=["opening"])
    book[1:] = [latex(r"\setcounter{secnumdepth}{-1}"), opening]
    for part, entry in zip(parts, app.config.external_site_map.root.subtrees, strict=True):
        depth = int(entry.numbered) - 1
        book += [latex(rf"\part{{{entry.caption}}}\setcounter{{secnumdepth}}{{{depth}}}"), part]


def set_figures(doctree: nodes.document) -> None:
    """Move each figure out of its cell, into one unbreakable block with its caption."""
    for cell in list(
        doctree.findall(lambda n: isinstance(n, nodes.container) and "cell" in n["classes"])
    ):
        assert isinstance(cell, nodes.container)
        images = list(cell.findall(nodes.image))
        if not images:
            continue
        block: list[nodes.Node] = [latex(r"\begin{bookfigure}")]
        for image in images:
            image.parent.remove(image)
            block += [latex(r"{\centering"), image, latex(r"\par}")]
        after = cell.next_node(descend=False, siblings=True)
        if isinstance(after, nodes.paragraph) and "figure-text" in after["classes"]:
            after.parent.remove(after)
            block.append(after)
        cell.parent.insert(cell.parent.index(cell) + 1, [*block, latex(r"\end{bookfigure}")])


def set_equations(doctree: nodes.document) -> None:
    """Give each equation its tag, and shrink it if it is wider than the page."""
    for math in list(doctree.findall(nodes.math_block)):
        tag = math.parent.get("tag")
        if tag:
            math.parent.replace_self(math)
        body = rf"\bookfit{{{math.astext().strip()}}}" + (rf"\tag{{{tag}}}" if tag else "")
        math[:] = [nodes.Text(rf"\begin{{equation*}}{body}\end{{equation*}}")]
        math["nowrap"] = True


def provide_glyphs(app: Sphinx, doctree: nodes.document) -> None:
    """Declare each character beyond Latin-1 to ``delaybook.sty``, and bring its spare font."""
    for font in "DejaVuSans.ttf", "DejaVuSansMono.ttf", "DejaVuSansMono-Bold.ttf":
        shutil.copy(Path(matplotlib.get_data_path(), "fonts", "ttf", font), app.outdir)
    characters = {c for text in doctree.findall(nodes.Text) for c in text if ord(c) > 0xFF}
    declarations = "".join(f"\\bookglyph{{{ord(c)}}}\n" for c in sorted(characters))
    Path(app.outdir, "glyphs.tex").write_text(declarations)


def arrange(app: Sphinx, doctree: nodes.document, name: str) -> None:
    """Arrange the whole book, which the LaTeX builder has joined into one tree."""
    if app.builder.format == "latex":
        divide(app, doctree)
        set_figures(doctree)
        set_equations(doctree)
        provide_glyphs(app, doctree)


def setup(app: Sphinx) -> None:
    """Arrange the book just before it is written."""
    app.connect("doctree-resolved", arrange)
