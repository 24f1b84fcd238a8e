"""Binaries are used only while they match their sources."""

import runpy
import shutil

import pytest

from sgpsolve.algebra import build


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A package whose one kernel has been compiled, and a way to ask which build it would use."""
    monkeypatch.delenv("SGPSOLVE_BUILD", raising=False)
    for folder in "algebra", build.BINARIES.name:
        (tmp_path / folder).mkdir()
    script = shutil.copy(build.__file__, tmp_path / "algebra")
    (kernel := tmp_path / "algebra" / "kernel.py").write_text("x = 1\n")
    manifest = tmp_path / build.BINARIES.name / build.MANIFEST.name
    manifest.write_text(f"compiled\n{build.checksum(kernel)} algebra/kernel.py\n")
    return kernel, manifest, lambda: runpy.run_path(script)["DESCRIPTION"]


def test_an_edit_switches_the_binaries_off(clone):
    kernel, _, description = clone
    assert description() == "compiled"
    kernel.write_text("x = 2\n")
    assert description().startswith("NumPy (slower; algebra/kernel.py has changed")


def test_the_user_can_switch_them_off(clone, monkeypatch):
    monkeypatch.setenv("SGPSOLVE_BUILD", "numpy")
    assert clone[2]().startswith("NumPy")


def test_without_binaries_the_remedy_is_named(clone):
    clone[1].unlink()
    assert "reinstall with a C compiler" in clone[2]()
