import os
import shutil
import tempfile
from pathlib import Path

import pytest
from support.programs import ROOT, run


@pytest.fixture(scope="session", autouse=True)
def as_root():
    if os.geteuid() != 0:
        pytest.skip("mount namespaces need root")


@pytest.fixture(scope="session")
def built():
    """A folder with the package of the last commit, and with what meson installs under root/."""
    if "PCYCLE_DEB" in os.environ:
        pytest.skip("nothing is built, since PCYCLE_DEB names a package")
    with tempfile.TemporaryDirectory(prefix="pcycle-") as name:
        folder, clone = Path(name), Path(name) / "clone"
        run("git", "-c", "safe.directory=*", "clone", f"file://{ROOT}", clone)
        run("dpkg-buildpackage", "--no-sign", "--build=binary", cwd=clone, timeout=3600, env={**os.environ, "DEB_CXXFLAGS_STRIP": "-g"})
        run("meson", "install", "-C", next(clone.glob("obj-*")), "--no-rebuild", "--destdir", folder / "root")
        shutil.rmtree(clone)
        yield folder


@pytest.fixture(scope="session")
def package(request):
    """The file that PCYCLE_DEB names, or else a new one."""
    if "PCYCLE_DEB" not in os.environ:
        yield next(request.getfixturevalue("built").glob("pcycle_*.deb"))
        return
    # The scratch machine hides the checkout, where the file may be.
    with tempfile.TemporaryDirectory(prefix="pcycle-") as name:
        yield Path(shutil.copy(os.environ["PCYCLE_DEB"], name))
