"""`./run package PRODUCT` works without the other products' build packages."""

import re
import subprocess

import pytest

from outside import SOURCE, commit_copy, run

LIBRARY = ["liberasurecode-dev", "libcli11-dev", "nlohmann-json3-dev"]
SWIFT = ["dh-python", "pybind11-dev", "python3-dev", "python3-pyeclib", "python3-swift"]
CEPH = ["ceph-common", "libradospp-dev"]
# Whatever the build asks apt for is then an error.
WITHOUT = 'dpkg -r --force-depends "$@" && ln -sf false /usr/bin/apt-get && ./run package "$0"'


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    return commit_copy(tmp_path_factory.mktemp("products") / "blrc")


@pytest.mark.parametrize("product, absent, made", [
    ("libblrc", LIBRARY + SWIFT + CEPH + ["patchelf"], ["libblrc-dev.deb", "libblrc1.deb"]),
    ("swift", LIBRARY + CEPH + SWIFT[-2:], ["blrc_swift.whl", "python3-blrc-swift.deb"]),
    ("ceph", LIBRARY + SWIFT, ["ceph-blrc.deb", "ceph-blrc.gz", "libblrc1.deb"])],
    ids=["libblrc", "swift", "ceph"])
def test_a_product_is_packaged_alone(checkout, product, absent, made):
    # The three share one compilation of the core, without the vector kernels.
    run(SOURCE / "scripts/overlay.sh", "sh", "-c", WITHOUT, product, *absent, cwd=checkout,
        CCACHE_DIR=checkout.with_name("cache"), DEB_BUILD_OPTIONS="noautodbgsym",
        DEB_CXXFLAGS_APPEND="-g0 -DHWY_COMPILE_ONLY_SCALAR")
    files = [file for file in (checkout / "build/package").iterdir()
             if file.suffix in (".deb", ".whl", ".gz")]
    assert sorted(re.split(r"[-_]\d", file.name)[0] + file.suffix for file in files) == made


def test_an_unknown_product_is_refused_before_anything_is_removed(checkout):
    (checkout / "build/package").mkdir(parents=True, exist_ok=True)
    done = subprocess.run([checkout / "run", "package", "rook"], capture_output=True, text=True)
    assert done.returncode == 2 and "There is no product 'rook'" in done.stderr
    assert (checkout / "build/package").exists()
