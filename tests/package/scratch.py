"""A scratch machine: this machine's programs in namespaces with no route out, where whatever is changed is lost at the end."""

import contextlib
import subprocess
from pathlib import Path

import pytest
from support.programs import TIMEOUT, ROOT, run, wait_for

# systemd sees the package's unit, the journal and empty targets, so it starts nothing that this machine has enabled.
# It can change neither the kernel's settings nor the clock, and has no devices but the harmless ones.
BOOT = """
mkdir /run/units /run/no-generators
cp /lib/systemd/system/{pcycled.service,systemd-journald.socket} /run/units
printf '[Unit]\\nDefaultDependencies=no\\n[Service]\\nType=notify\\nExecStart=/lib/systemd/systemd-journald\\n' >/run/units/systemd-journald.service
for target in sysinit basic multi-user; do printf '[Unit]\\nWants=systemd-journald.socket\\n' >/run/units/$target.target; done
printf '[Journal]\\nStorage=volatile\\nReadKMsg=no\\nAudit=\\n' >/etc/systemd/journald.conf
mkdir /run/dev
cp --archive /dev/{null,zero,full,random,urandom} /run/dev
mount -t tmpfs -o mode=755 none /dev
cp --archive /run/dev/* /dev
cd /
mount -t tmpfs none /tmp
mount --bind -o ro /proc/sys /proc/sys
mount -t sysfs -o ro none /sys
mount -t cgroup2 none /sys/fs/cgroup
exec setpriv --bounding-set=-sys_time,-sys_module,-sys_boot,-audit_control,-audit_read \\
    env -i container=other SYSTEMD_UNIT_PATH=/run/units SYSTEMD_GENERATOR_PATH=/run/no-generators \\
    /lib/systemd/systemd --unit=multi-user.target
"""


def scratch_command(folder, script):
    layers = "".join(
        f"mkdir -p {folder}/{top}/up {folder}/{top}/work; mount -t overlay none -o lowerdir=/{top},upperdir={folder}/{top}/up,workdir={folder}/{top}/work /{top}\n"
        for top in ("usr", "etc", "var")
    )
    prologue = f'mount -t tmpfs none {folder}\n{layers}mount -t tmpfs -o mode=755 none /run\nmount -t tmpfs none "$0"\ncd {folder}\n'
    namespaces = ["--mount", "--net", "--ipc", "--uts", "--cgroup", "--pid"]
    return ["unshare", *namespaces, "--kill-child", "--mount-proc", "bash", "-euc", prologue + script, ROOT]


def on_scratch_machine(folder, script):
    return run(*scratch_command(folder, script), timeout=300).stdout


@contextlib.contextmanager
def new_control_group(name):
    """A control group below this process's own, for systemd to make its groups in."""
    mounts = run("findmnt", "--noheadings", "--list", "--types=cgroup2", "--options=rw", "--output=TARGET", status=None).stdout.split()
    if not mounts:
        pytest.skip("systemd needs a cgroup2 file system that can be written to")
    own = Path("/proc/self/cgroup").read_text().split("0::/")[1].strip()
    group = Path(mounts[0], own, name)
    group.mkdir()
    try:
        yield group
    finally:
        wait_for(lambda: "populated 0" in (group / "cgroup.events").read_text(), "the scratch machine's processes to end")
        for each in sorted(group.glob("**/"), reverse=True):
            each.rmdir()


@contextlib.contextmanager
def under_systemd(folder, script):
    """Runs the script on a scratch machine, and then systemd as its process 1. Yields a function that runs a script there."""
    with new_control_group(folder.name) as group:
        join_group = ["setpriv", "--pdeathsig=KILL", "sh", "-ec", 'echo $$ >"$0/cgroup.procs"; exec "$@"', group]
        machine = subprocess.Popen([*join_group, *scratch_command(folder, script + BOOT)], stdin=subprocess.DEVNULL)
        try:

            def first_process():
                assert machine.poll() is None, "the scratch machine has ended"
                return (group / "init.scope/cgroup.procs").exists() and (group / "init.scope/cgroup.procs").read_text().split()

            def shell(commands, **options):
                return run("nsenter", "--target", systemd, "--all", "bash", "-euc", commands, **options).stdout.strip()

            wait_for(first_process, "systemd to start")
            systemd = next(each for each in first_process() if Path(f"/proc/{each}/status").read_text().count(f"NSpid:\t{each}\t1\n"))
            wait_for(lambda: shell("systemctl is-active multi-user.target", status=None) == "active", "systemd to boot")
            yield shell
            print(shell("journalctl --no-pager"))  # Shown on failure.
        finally:
            machine.kill()
            machine.wait(TIMEOUT)
