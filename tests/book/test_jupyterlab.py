"""A chapter in a real JupyterLab, on this machine only."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

from book._ext import notebooks

OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--LabApp.expose_app_in_browser=True",
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]


def address(folder):
    """Wait until the server that writes to this folder listens."""
    for _ in range(1200):
        with contextlib.suppress(StopIteration, ValueError, OSError):
            info = json.loads(next(folder.glob("jpserver-*.json")).read_text())
            socket.create_connection(("127.0.0.1", info["port"])).close()
            return f"{info['url']}lab/tree/chapter.ipynb?token={info['token']}"
        time.sleep(0.1)
    pytest.fail("JupyterLab did not start.")


@pytest.fixture
def lab(chromium, tmp_path):
    """The address of the first chapter, up to its first explorer, in a new JupyterLab."""
    notebook = notebooks.read(notebooks.chapters()[0])
    last = next(i for i, cell in enumerate(notebook.cells) if "@explore(" in cell.source)
    del notebook.cells[last + 1 :]
    nbformat.write(notebook, tmp_path / "chapter.ipynb")
    folders = ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")
    environment = os.environ | dict.fromkeys(folders, str(tmp_path)) | {"DELAYLIB_BUILD": ""}
    del environment["MPLBACKEND"]
    command = [sys.executable, "-m", "jupyterlab", *OPTIONS]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            yield address(tmp_path)
        finally:
            server.terminate()


def test_a_live_slider_changes_its_picture(lab, new_page):
    page = new_page()
    page.set_default_timeout(180_000)
    page.goto(lab)
    page.wait_for_function(
        """window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status
            == "idle" """
    )
    page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
    handle = page.locator(".noUi-handle").first
    handle.hover()
    curves = page.locator(".explorer-curves").first
    before, box = curves.inner_html(), handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + (60 if box["x"] < 700 else -60), box["y"], steps=3)
    page.mouse.up()
    expect(curves).not_to_have_js_property("innerHTML", before, timeout=60_000)
    expect(page.locator(".explorer-panels")).to_have_count(1)
    expect(page.locator(".explorer-readout")).not_to_contain_text("Error")
    assert [problem for problem in page.problems if "outside" in problem] == []
