"""A virtual machine on Debian's own kernel, which has MPLS, pktgen and vfio-pci. It sees this
machine's files, read-only, and has no network but the taps that a test gives it."""

import json
import lzma
import shlex
import shutil
import socket
import tempfile
from pathlib import Path

from .programs import BUILD, run

KERNEL = BUILD / "debian-kernel"
# Without KVM, everything takes many times as long.
SLOW = 900

INIT = """#!/busybox sh
/busybox --install -s /
export PATH=/
for module in /modules/*; do insmod "$module"; done
mkdir /host
mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host
mount -t proc none /host/proc
mount -t sysfs none /host/sys
mount -t devtmpfs none /host/dev
mount -t tmpfs none /host/run
cp /job /host/run/job
exec switch_root /host /bin/sh /run/job
"""


def unpack_kernel():
    """Unpacked, not installed: this machine's own boot is left alone."""
    if not KERNEL.exists():
        package = run("apt-cache", "depends", "linux-image-amd64").stdout.split("Depends:")[1].split()[0]
        with tempfile.TemporaryDirectory(dir=BUILD) as folder:
            run("apt-get", "download", package, cwd=folder, timeout=SLOW)
            run("dpkg", "-x", next(Path(folder).glob("*.deb")), f"{folder}/root", timeout=SLOW)
            if not Path(folder, "root/lib").exists():  # Debian 13 has its modules under /usr.
                Path(folder, "root/lib").symlink_to("usr/lib")
            run("depmod", "-b", f"{folder}/root", package.removeprefix("linux-image-"), timeout=SLOW)
            Path(folder, "root").rename(KERNEL)
    return next(KERNEL.glob("boot/vmlinuz-*"))


def make_initramfs(folder, version, job):
    root = folder / "initramfs"
    (root / "modules").mkdir(parents=True)
    shutil.copy("/bin/busybox", root)
    needed = run("modprobe", "-d", KERNEL, "-S", version, "--show-depends", "-a", "virtio_pci", "9pnet_virtio", "9p")
    paths = [line.split()[1] for line in needed.stdout.splitlines() if line.startswith("insmod")]
    for order, path in enumerate(dict.fromkeys(paths)):
        module = Path(path).read_bytes()
        (root / f"modules/{order:02}.ko").write_bytes(lzma.decompress(module) if path.endswith(".xz") else module)
    (root / "job").write_text(job)
    (root / "init").write_text(INIT)
    (root / "init").chmod(0o755)
    names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
    run("cpio", "--create", "--format=newc", "-O", folder / "initramfs.cpio", input=names, cwd=root)
    return folder / "initramfs.cpio"


class Machine:
    def __init__(self, host, modules, script, devices=(), kernel_flags=""):
        folder = host.lab.folder
        kernel = unpack_kernel()
        version = kernel.name.removeprefix("vmlinuz-")
        job = f"""export PATH=/usr/sbin:/usr/bin:/sbin:/bin TMPDIR=/run
            modprobe -d {shlex.quote(str(KERNEL))} -a {' '.join(modules)}
            ( set -e; {script} )
            echo "The job ended with status $?."
            echo o > /proc/sysrq-trigger; sleep 60"""
        self.monitor_path = folder / "monitor"
        self.console = host.start(
            *("qemu-system-x86_64", "-M", "q35,kernel-irqchip=split", "-cpu", "max", "-smp", 2, "-m", "2G"),
            *("-nic", "none", "-display", "none", "-serial", "stdio", "-no-reboot", *devices),
            *("-qmp", f"unix:{self.monitor_path},server,nowait"),
            *("-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap"),
            *("-kernel", kernel, "-initrd", make_initramfs(folder, version, job)),
            *("-append", f"console=ttyS0 quiet panic=-1 mitigations=off {kernel_flags}"),
        )

    def set_link(self, name, is_up):
        self.order("set_link", name=name, up=is_up)

    def order(self, wanted, **details):
        """Gives a command to QEMU's monitor, and returns its result."""
        with socket.socket(socket.AF_UNIX) as monitor:
            monitor.connect(str(self.monitor_path))
            replies = monitor.makefile()
            for command, arguments in (("qmp_capabilities", {}), (wanted, details)):
                monitor.sendall(json.dumps({"execute": command, "arguments": arguments}).encode())
                while "return" not in (reply := json.loads(replies.readline())):
                    assert "error" not in reply, reply
            return reply["return"]

    def expect_success(self):
        self.console.wait_for_log("The job ended with status", SLOW)
        self.console.wait()
        assert "The job ended with status 0." in self.console.log()
