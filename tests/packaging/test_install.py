"""The package as users get it: built, installed elsewhere and run away from the checkout.

Its dependencies come from the test environment, so nothing is downloaded.
"""

import json
import os
import shutil
import subprocess
import sys
from subprocess import PIPE

import pytest

from gated.catalog.synthetic import synthetic_catalog, write_csv
from tests.support.needs import ROOT, need_program
from tests.support.orbits import NOON_S

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def wheel(folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    git = [need_program("git"), "-C", folder, "-c", "user.name=test", "-c", "user.email=test@test"]
    for name in ("gated", "config", "systemd"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for step in ("init -q", "add .", "commit -qm copy --no-gpg-sign"):
        subprocess.run([*git, *step.split()], check=True)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_installed_copy_runs_predict_and_demo(tmp_path, source):
    site = tmp_path / "site"
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--target", site, source(tmp_path / "from")], check=True
    )

    environment = os.environ | {"PYTHONPATH": str(site)}

    def run(*arguments):
        return subprocess.check_output(
            arguments, cwd=tmp_path, env=environment, text=True, timeout=120
        )

    assert run(sys.executable, "-c", "import gated; print(gated.__file__)").startswith(str(site))
    assert list((site / "gated/daemon/reporting/web").rglob("*.html"))

    write_csv(synthetic_catalog(NOON_S), tmp_path / "catalog.csv")
    options = "--catalog catalog.csv --site alma --target mars --start 2026-08-18T12:00Z"
    options += " --duration 3h --beam-diameter 10km --format json"
    assert json.loads(run(site / "bin/gated", "predict", *options.split()))["crossings"]

    demo = [site / "bin/gated", "demo", "--duration", "120s"]
    with subprocess.Popen(demo, cwd=tmp_path, env=environment, stdout=PIPE, text=True) as process:
        opened = any(" ON " in line for line in process.stdout)
        process.terminate()
        process.communicate()
    assert opened
