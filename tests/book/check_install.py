"""Install a wheel, and then the last commit by its git URL, each into a clean environment.

Run as ``python tests/book/check_install.py``. It needs the package index, so pytest leaves it out.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

USE = """
import importlib.util, os, sys
import delaylib as dl
from delaylib.display import Curve, Panel, Slider, explore

assert dl.__file__.startswith(sys.prefix), dl.__file__
for tool in "sphinx", "jupyter_book", "jupyterlab", "nbval", "pytest", "playwright":
    assert not importlib.util.find_spec(tool), f"{tool} came with the library"

rates = dl.Rates([0.5, 1.5, 4.5])
estimate = dl.simulate(rates, tau=1, duration=1e5, rng=0).probabilities()
assert (abs(estimate.value - dl.solve(rates, tau=1).probabilities()) < 5 * estimate.error).all()

for os.environ["DELAYLIB_BUILD"] in "", "html", "pdf":

    @explore(Panel("lag", "correlation"), tau=Slider("delay", 1, 4))
    def correlation(tau):
        lags = [0, 0.5, 1]
        yield Curve(lags, dl.solve(rates, tau=tau).self_correlation(lags))

    assert correlation.render(tau=1) != correlation.render(tau=4)
"""


def check(requirement, folder):
    """Run the README's example, a simulation and an explorer from one installation."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"(?s)```python\n(.*?)```", readme)
    venv.create(folder, with_pip=True)
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    subprocess.run([python, "-m", "pip", "install", "-q", requirement], cwd=folder, check=True)
    for script in example, USE:
        subprocess.run([python, "-I", "-X", "utf8", "-c", script], cwd=folder, check=True)
    print(f"{requirement} works", flush=True)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        # From a copy, because setuptools would pack whatever an earlier build left in build/.
        ignore = shutil.ignore_patterns(".*", "_build", "build", "*.egg-info", "__pycache__")
        source = shutil.copytree(ROOT, folder / "source", ignore=ignore)
        wheel = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, source]
        subprocess.run(wheel, check=True)
        check(next(folder.glob("*.whl")), folder / "from-wheel")
        check(f"git+{ROOT.as_uri()}", folder / "from-git")


if __name__ == "__main__":
    main()
