"""The package's pcycled.service, under a real systemd."""

import pytest
from scratch import under_systemd
from support.programs import wait_for

CAP_DAC_OVERRIDE = 1 << 1
CAP_SYS_ADMIN = 1 << 21
ROUTER_FILE = "/etc/pcycle/router.json"


class Service:
    def __init__(self, shell):
        self.shell = shell

    def __getitem__(self, name):
        return self.shell(f"systemctl show --value --property={name} pcycled")

    def systemctl(self, command, status=0):
        self.shell(f"systemctl {command} pcycled", status=status)

    def edit_file(self, old, new):
        self.shell(f"sed -i s/{old}/{new}/ {ROUTER_FILE}")

    def labels(self):
        return self.shell("pcycle show labels")

    def wait_for_log(self, text):
        wait_for(lambda: text in self.shell("journalctl --no-pager"), f"{text!r} in the journal")

    def signal_and_wait_for_restart(self, signal):
        before = self["MainPID"]
        self.shell(f"kill -{signal} {before}")

        def has_restarted():
            assert self["SubState"] != "failed", f"systemd gave up: {self['Result']}"
            return self["MainPID"] not in (before, "0") and self["SubState"] == "running"

        wait_for(has_restarted, "the restart")


@pytest.fixture
def service(package, folder):
    script = f"""
        dpkg --install {package}
        cp /usr/share/pcycle/examples/swap.json {ROUTER_FILE}
        echo 'PCYCLED_FLAGS="--port west=af_xdp:west --port east=af_packet:east --idle sleep"' >/etc/default/pcycled
        ip link add west type veth peer name east
        ip link set west up
        ip link set east up
        """
    with under_systemd(folder, script) as shell:
        yield Service(shell)


def test_it_answers_as_soon_as_it_has_started_and_stops_cleanly(service):
    service.systemctl("start")
    assert "1007" in service.labels()
    service.systemctl("stop")
    assert (service["SubState"], service["Result"], service["ExecMainStatus"]) == ("dead", "success", "0")
    service.shell("test ! -e /run/pcycle")
    assert "xdp" not in service.shell("ip link show west")


def test_it_runs_as_its_own_user_without_the_capabilities_that_opened_the_ports(service):
    service.systemctl("start")
    process = f"/proc/{service['MainPID']}"
    assert service.shell(f"awk '/^Uid/ {{print $2}}' {process}/status") == service.shell("id -u pcycle")
    for permitted in service.shell(f"awk '/^CapPrm/ {{print $2}}' {process}/task/*/status").split():
        assert int(permitted, 16) & (CAP_SYS_ADMIN | CAP_DAC_OVERRIDE) == 0


def test_the_socket_answers_the_group_pcycle_and_nobody_else(service):
    service.systemctl("start")
    service.shell("setpriv --reuid=65534 --regid=65534 --groups=pcycle pcycle show ports")
    assert service.shell("setpriv --reuid=65534 --regid=65534 --clear-groups pcycle show ports || echo refused") == "refused"


def test_the_watchdog_is_fed_and_a_daemon_that_hangs_is_restarted(service):
    service.systemctl("start")
    for _ in range(2):
        before = service["WatchdogTimestampMonotonic"]
        wait_for(lambda: service["WatchdogTimestampMonotonic"] != before, "the watchdog to be fed")
    assert service["NRestarts"] == "0"
    service.signal_and_wait_for_restart("STOP")
    service.wait_for_log("Watchdog timeout")


def test_a_reload_applies_a_good_file_and_reports_a_bad_one(service):
    service.systemctl("start")
    process = service["MainPID"]
    service.edit_file(1007, 2007)
    service.systemctl("reload")
    assert "2007" in service.labels()
    service.edit_file(2007, "nonsense")
    service.systemctl("reload", status=1)
    service.wait_for_log(f"{ROUTER_FILE}:")
    assert "2007" in service.labels() and service["MainPID"] == process


def test_a_daemon_that_is_killed_comes_back_with_the_last_file_applied(service):
    service.systemctl("start")
    service.edit_file(1007, 2007)
    service.systemctl("reload")
    service.edit_file(2007, 3007)
    service.signal_and_wait_for_restart("KILL")
    assert "2007" in service.labels()


def test_systemd_never_gives_up_on_a_daemon_that_keeps_dying(service):
    service.systemctl("start")
    for _ in range(6):  # By default, systemd allows five starts in ten seconds.
        service.signal_and_wait_for_restart("KILL")


def test_a_bad_file_fails_the_start_and_is_not_tried_again(service):
    service.edit_file(1007, "nonsense")
    service.systemctl("start", status=1)
    # A unit that waits for its restart is in the state auto-restart.
    assert (service["SubState"], service["ExecMainStatus"], service["NRestarts"]) == ("failed", "2", "0")
    service.wait_for_log(f"{ROUTER_FILE}:")


def test_a_missing_file_fails_the_start_and_is_named(service):
    service.shell(f"rm {ROUTER_FILE}")
    service.systemctl("start", status=1)
    service.wait_for_log(f"{ROUTER_FILE}:")
