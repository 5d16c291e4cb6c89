"""Builds from a git URL, installs both ways, and runs the main job with no checkout in sight."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from support.programs import ROOT, run

MAIN_JOB = """
pcycle plan "$share/pcycle/examples/triangle.yaml" -o plan
pcycle verify plan
pcycle lab run plan --ports veth --bfd-interval 200ms --cut A-B
"""


@pytest.fixture(scope="module")
def built():
    """A folder with the package, and with what meson installs under root/."""
    if os.geteuid() != 0:
        pytest.skip("mount namespaces need root")
    with tempfile.TemporaryDirectory(prefix="pcycle-") as name:
        folder, clone = Path(name), Path(name) / "clone"
        run("git", "-c", "safe.directory=*", "clone", f"file://{ROOT}", clone)
        run("dpkg-buildpackage", "--no-sign", "--build=binary", cwd=clone, timeout=3600, env={**os.environ, "DEB_CXXFLAGS_STRIP": "-g"})
        run("meson", "install", "-C", next(clone.glob("obj-*")), "--no-rebuild", "--destdir", folder / "root")
        shutil.rmtree(clone)
        yield folder


def on_scratch_machine(folder, script):
    """Whatever it changes goes with its namespaces."""
    layers = "".join(
        f"mkdir -p {folder}/{top}/up {folder}/{top}/work; mount -t overlay none -o lowerdir=/{top},upperdir={folder}/{top}/up,workdir={folder}/{top}/work /{top}\n"
        for top in ("usr", "etc", "var")
    )
    prologue = f'mount -t tmpfs none {folder}\n{layers}mount -t tmpfs none /run\nmount -t tmpfs none "$0"\ncd {folder}\n'
    return run("unshare", "--mount", "--net", "--pid", "--fork", "--mount-proc", "bash", "-euc", prologue + script, ROOT, timeout=300).stdout


def test_what_meson_installs_runs_the_main_job(built, folder):
    output = on_scratch_machine(folder, f"PATH={built}/root/usr/bin:$PATH share={built}/root/usr/share\n{MAIN_JOB}")
    assert "6 of 6 with a path after" in output


def test_the_package_installs_runs_the_main_job_and_purges(built, folder):
    output = on_scratch_machine(
        folder,
        f"""
        rm -f /etc/dpkg/dpkg.cfg.d/*  # Containers leave manuals out.
        dpkg --install {built}/pcycle_*.deb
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


def test_the_units_commands_start_reload_and_restart_with_its_user_and_capabilities(built, folder):
    output = on_scratch_machine(
        folder,
        f"""
        dpkg --install {built}/pcycle_*.deb
        cp /usr/share/pcycle/examples/swap.json /etc/pcycle/router.json
        ip link add west type veth peer name east
        ip link set west up; ip link set east up
        unit() {{ sed -n "s/^$1=//p" /lib/systemd/system/pcycled.service; }}
        install -d -o pcycle /run/pcycle /var/lib/pcycle
        caps=$(unit AmbientCapabilities | tr A-Z a-z | sed 's/cap_/+/g; s/ /,/g')
        PCYCLED_FLAGS="--port west=af_xdp:west --port east=af_packet:east --idle sleep"
        as_the_unit="setpriv --reuid=pcycle --regid=pcycle --init-groups --inh-caps=$caps --ambient-caps=$caps"
        start() {{ eval "$as_the_unit $(unit ExecStart) &"; until pcycle show file 2>/dev/null; do kill -0 $!; sleep 0.1; done; }}
        start
        sed -i s/1007/2007/ /etc/pcycle/router.json
        $as_the_unit $(unit ExecReload)
        sed -i s/2007/3007/ /etc/pcycle/router.json
        kill -KILL $!; wait $! || true
        start
        pcycle show labels
        grep CapPrm /proc/$!/status
        """,
    )
    assert "2007" in output.split("survives_restart")[-1] and "CapPrm:\t0000008000000000" in output
