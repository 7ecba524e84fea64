"""The package as users install it."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.corpus import ROOT, source_files

PIP = [sys.executable, "-m", "pip", "-q", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


@pytest.fixture
def checkout(tmp_path):
    """A copy without the three links, as on a system that has none."""
    copy = tmp_path / "checkout"
    for path in [*source_files().values(), ROOT / "semiring/py.typed"]:
        (copy / path.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy / path.relative_to(ROOT))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


def check_installed(requirement, folder):
    """Solves a file beside a user's own `structures.py` and `algorithms.py`."""
    site, home = folder / "site", folder / "home"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, requirement], check=True)
    home.mkdir()
    for name in ("structures", "algorithms", "reductions"):
        (home / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    (home / "tiny.wcsp").write_text("tiny 2 2 1 10\n2 2\n2 0 1 5 1\n1 0 3\n")
    options = {"cwd": home, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    where = "import semiring.structures as s, semiring.reductions; print(s.__file__)"
    assert subprocess.check_output([sys.executable, "-c", where], **options).startswith(str(site))
    for command in ([sys.executable, "-m", "semiring"], [site / "bin/semiring"]):
        output = subprocess.check_output([*command, "solve", "tiny.wcsp", "--json"], **options)
        assert json.loads(output)["value"] == "3"


def test_a_wheel_built_from_the_sdist(checkout, tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", checkout], check=True)
    (wheel,) = (checkout / "dist").glob("*.whl")
    names = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert names == {f"{name.replace('.', '/')}.py" for name in source_files()} | {
        "semiring/py.typed"
    }
    check_installed(wheel, tmp_path)


@pytest.mark.corpus
def test_a_git_url(checkout, tmp_path):
    for name in ("structures", "algorithms", "reductions"):
        (checkout / "semiring" / name).symlink_to(f"../{name}")
    git = ["git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (
        ["init", "-q"],
        ["add", "."],
        ["commit", "-q", "--no-gpg-sign", "-m", "Copy"],
    ):
        subprocess.run([*git, *arguments], check=True)
    check_installed(f"git+{checkout.as_uri()}", tmp_path)
