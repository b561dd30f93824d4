"""The Binder button points to this repository, or is not there."""

import subprocess

import pytest
from sphinx.errors import ConfigError

from book._ext.launch import binder_repository


def checkout(folder, remote):
    subprocess.run(["git", "init", "-q", folder], check=True)
    if remote:
        subprocess.run(["git", "-C", folder, "remote", "add", "origin", remote], check=True)
    return folder


@pytest.mark.parametrize(
    ("remote", "expected"),
    [
        ("https://github.com/ada/wells", "gh/ada/wells"),
        ("https://ada:password@github.com/ada/two.wells.git/", "gh/ada/two.wells"),
        ("git@github.com:ada/wells.git", "gh/ada/wells"),
        ("ssh://git@gitlab.com:22/lab/ada/wells.git", "gl/lab%2Fada%2Fwells"),
        ("https://github.com.example.org/ada/wells", None),
        ("git@example.org:ada/wells.git", None),
        ("/srv/github.com/ada/wells", None),
        ("", None),
    ],
)
def test_from_the_remote(tmp_path, remote, expected):
    assert binder_repository("", checkout(tmp_path, remote)) == expected


def test_the_setting_wins(tmp_path):
    root = checkout(tmp_path, "git@github.com:ada/wells.git")
    assert binder_repository("https://github.com/bob/fork", root) == "gh/bob/fork"
    assert binder_repository("https://example.org/a", root) == "git/https%3A%2F%2Fexample.org%2Fa"
    with pytest.raises(ConfigError, match="repository.url"):
        binder_repository("bob/fork", root)


def test_an_enclosing_repository_is_not_ours(tmp_path):
    (checkout(tmp_path, "git@github.com:ada/thesis.git") / "copy").mkdir()
    assert binder_repository("", tmp_path / "copy") is None
