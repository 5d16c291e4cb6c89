"""Builds from a git URL, installs both ways, and runs the main job with no checkout in sight."""

import pytest
from scratch import on_scratch_machine
from support.programs import run

MAIN_JOB = """
pcycle plan "$share/pcycle/examples/triangle.yaml" -o plan
pcycle verify plan
pcycle lab run plan --ports veth --bfd-interval 200ms --cut A-B
"""


def recommendations(package):
    return run("dpkg-deb", "--field", package, "Recommends").stdout.strip().split(", ")


def test_what_meson_installs_runs_the_main_job(built, folder):
    output = on_scratch_machine(folder, f"PATH={built}/root/usr/bin:$PATH share={built}/root/usr/share\n{MAIN_JOB}")
    assert "6 of 6 with a path after" in output


def test_the_package_installs_runs_the_main_job_and_purges(package, folder):
    output = on_scratch_machine(
        folder,
        f"""
        rm -f /etc/dpkg/dpkg.cfg.d/*  # Containers leave manuals out.
        dpkg --install {package}
        share=/usr/share
        {MAIN_JOB}
        id pcycle
        systemd-analyze verify pcycled.service
        man --warnings pcycle pcycled 2>warnings
        test ! -s warnings
        test -f $share/pcycle/schemas/router.schema.json -a -f $share/doc/pcycle/docs/operating.md
        source $share/bash-completion/completions/pcycle.bash
        COMP_WORDS=(pcycle show pro) COMP_CWORD=2
        _pcycle pcycle pro show
        echo "completed to ${{COMPREPLY[*]}}."
        dpkg --purge pcycle
        test ! -e /usr/bin/pcycled
        """,
    )
    for expected in ("6 of 6 with a path after", "--confirm-within", "--wait-to-restore", "completed to protection."):
        assert expected in output


@pytest.mark.parametrize("driver", ["e1000", "ena", "i40e", "iavf", "ice", "ixgbe", "mlx5", "virtio"])
def test_the_package_recommends_the_driver_of_each_supported_nic(package, driver):
    owner = run("dpkg-query", "--search", f"*/dpdk/pmds-*/librte_net_{driver}.so.*").stdout.split(":")[0]
    assert owner in recommendations(package)


def test_the_package_recommends_the_firmware_that_ice_needs(package):
    assert "firmware-intel-misc | firmware-misc-nonfree" in recommendations(package)
