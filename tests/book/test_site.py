"""The built site, as a reader meets it in Chromium."""

import re
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml
from playwright.sync_api import expect

from book._ext import ROOT, notebooks

TOC = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]
CHAPTERS = [f"book/{path.stem}" for path in notebooks.chapters()]
PHONE = {"width": 400, "has_touch": True}

pytestmark = pytest.mark.usefixtures("chromium")  # skip before building, if at all


@pytest.fixture(scope="module")
def served(site):
    """The site's address under a sub-path, as on GitHub Pages."""

    class Handler(SimpleHTTPRequestHandler):
        def translate_path(self, path):
            self.directory = str(site if path.startswith("/course/") else site / "nothing")
            return super().translate_path(path.removeprefix("/course"))

        def do_GET(self):
            if self.path == "/favicon.ico":  # the browser's own guess, which no page asks for
                self.send_response(204)
                self.end_headers()
            else:
                super().do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/course"
        server.shutdown()


@pytest.fixture(params=["file", "sub-path"])
def base(request, site, served):
    return site.as_uri() if request.param == "file" else served


def load(page, base, name):
    page.goto(f"{base}/{name}.html")
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    return page


def picture(explorer):
    return explorer.locator(".explorer-curves path").evaluate_all(
        "paths => paths.map(path => path.getAttribute('d')).join()"
    )


@pytest.mark.parametrize("name", PAGES)
def test_page_loads_clean_with_its_maths_typeset(new_page, base, name):
    page = load(new_page(), base, name)
    assert page.problems == []
    assert page.locator(".math:not(:has(mjx-container svg))").all_text_contents() == []
    faults = page.locator("mjx-container:has([data-mml-node=merror], [fill=red])")
    assert faults.all_text_contents() == []
    prose = page.locator("article").evaluate(
        """article => {
            article.querySelectorAll("pre, code, script, style, .math, .sig, .field-list")
                .forEach(e => e.remove());
            return article.textContent;
        }"""
    )
    assert re.findall(r".{0,30}(?:\$|\*\*|\\[a-z]{2}).{0,30}", prose) == []


@pytest.mark.parametrize("name", PAGES)
def test_nothing_sticks_out_of_a_phone(new_page, site, name):
    page = load(new_page(**PHONE, color_scheme="dark"), site.as_uri(), name)
    # The theme hides what overflows the article, so the page's own width would not tell.
    lost = page.locator("article").evaluate(
        """article => {
            article.querySelectorAll("details").forEach(details => details.open = true);
            const scrolls = e => e != article &&
                (getComputedStyle(e).overflowX == "auto" || scrolls(e.parentElement));
            return [...article.querySelectorAll(":not(svg *, mjx-assistive-mml *, .headerlink)")]
                .filter(e => e.getBoundingClientRect().right > 401 && !scrolls(e.parentElement))
                .map(e => e.outerHTML.slice(0, 200));
        }"""
    )
    assert lost == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert page.problems == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_chapter_loads_at_most_three_megabytes(new_page, served, name):
    page = new_page()
    responses = []
    page.on("response", lambda response: responses.append(response))
    load(page, served, name).wait_for_load_state("networkidle")
    sizes = [int(r.headers.get("content-length", 0)) for r in responses if "tex-svg" not in r.url]
    assert 100_000 < sum(sizes) <= 3_000_000


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_slider_changes_its_picture_by_keyboard(new_page, site, name):
    page = load(new_page(), site.as_uri(), name)
    assert page.locator(".explorer").count() >= 1
    for explorer in page.locator(".explorer").all():
        explorer.evaluate("e => e.closest('details')?.setAttribute('open', '')")
        for label in explorer.locator("label").all():
            slider = label.get_by_role("slider", name=label.locator("span").first.inner_text())
            start = slider.input_value()
            pixels, values = set(), set()
            for key in "Home", "ArrowRight", "End":
                slider.press(key)
                pixels.add(explorer.get_by_role("img").first.screenshot())
                values.add(label.locator(".explorer-value").inner_text())
            assert len(pixels) > 1 and len(values) > 1, label.inner_text()
            slider.fill(start)
    assert page.problems == []


def test_a_slider_follows_a_finger(new_page, site):
    explorer = load(new_page(**PHONE), site.as_uri(), CHAPTERS[0]).locator(".explorer").first
    slider = explorer.get_by_role("slider").first
    box, pictures = slider.bounding_box(), set()
    for x, stop in (3, "0"), (box["width"] - 3, slider.get_attribute("max")):
        slider.tap(position={"x": x, "y": box["height"] / 2})
        expect(slider).to_have_value(stop)
        pictures.add(picture(explorer))
    assert len(pictures) == 2


@pytest.mark.parametrize("name", CHAPTERS)
def test_without_javascript_figures_show_and_solutions_unfold(new_page, site, name):
    scripted = load(new_page(), site.as_uri(), name)
    page = new_page(java_script_enabled=False)
    page.goto(scripted.url)
    expect(page.locator(".explorer-panels").first).to_be_visible()
    assert picture(page) == picture(scripted)
    solution = page.locator("details.solution").first
    expect(solution.locator("> :not(summary)").first).to_be_hidden()
    solution.locator("> summary").click()
    expect(solution.locator("> :not(summary)").first).to_be_visible()


def test_panels_stack_on_a_phone(new_page, site):
    page, stacked = new_page(**PHONE), 0
    for name in CHAPTERS:
        page.goto(f"{site.as_uri()}/{name}.html")
        shapes = page.locator("picture:has(source) img").evaluate_all(
            "images => images.map(i => i.naturalWidth / i.getAttribute('width'))"
        )
        assert all(0 < shape < 1.5 for shape in shapes)  # the wide image has 1.9 pixels to one
        stacked += len(shapes)
    assert stacked


def test_chapters_are_numbered_across_the_parts(new_page, site):
    page = load(new_page(), site.as_uri(), PAGES[0])
    titles = page.locator(".bd-docs-nav .toctree-l1 > a").all_inner_texts()
    numbers = [int(match[1]) for title in titles if (match := re.match(r"(\d+)\. ", title))]
    assert numbers == list(range(1, len(CHAPTERS) + 1))


def test_search_finds_a_chapter(new_page, base):
    page = load(new_page(), base, PAGES[0])
    page.locator(".search-button__button:visible").click()
    page.locator("input[type=search]:visible").fill("Kramers")
    page.keyboard.press("Enter")
    page.locator(f"#search-results a[href*='{CHAPTERS[0]}']").first.click()
    page.wait_for_url(f"**/{CHAPTERS[0]}.html*")
    assert page.problems == []


def test_the_phone_menu_leads_to_a_chapter(new_page, base):
    page = new_page(**PHONE)
    page.goto(f"{base}/index.html")
    page.wait_for_url(f"**/{PAGES[0]}.html")
    page.locator(".primary-toggle:visible").tap()
    page.locator(".bd-docs-nav .toctree-l1 > a:visible", has_text="2. ").tap()
    page.wait_for_url(f"**/{CHAPTERS[1]}.html")
    assert page.problems == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_download_is_the_notebook_itself(new_page, served, name):
    """test_notebooks.py runs these files, and test_conventions.py reads them."""
    page = load(new_page(), served, name)
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator(".btn-download-source-button").click()
    assert download.value.suggested_filename == f"{name.removeprefix('book/')}.ipynb"
    assert download.value.path().read_bytes() == (ROOT / f"{name}.ipynb").read_bytes()
