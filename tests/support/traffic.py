"""Numbered UDP from a site's host A to its host B, in the background."""

import contextlib
import socket
import threading
import time

from .programs import wait_for
from .sites import FAR_HOST

SO_RCVBUFFORCE = 33


class Traffic:
    """With a window, it stops for good at that many lost packets, and so never overruns a queue."""

    def __init__(self, site, window=64, gap=0.0005):
        assert site.host_a.ping(FAR_HOST)
        self.receiver = site.host_b.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)
        self.receiver.bind((FAR_HOST, 5002))
        self.receiver.setblocking(False)
        self.sender = site.host_a.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.window, self.gap = window, gap
        self.sent = self.duplicated = 0
        self.arrived = set()
        self.is_sending = self.is_running = True
        self.lock = threading.Lock()
        self.thread = threading.Thread(target=self.work)
        self.thread.start()
        site.lab.cleanup.callback(self.end)
        self.wait_for_more()

    def work(self):
        while self.is_running:
            with self.lock:
                if self.is_sending and self.missing() < self.window:
                    self.sender.sendto(self.sent.to_bytes(32, "big"), (FAR_HOST, 5002))
                    self.sent += 1
            with contextlib.suppress(BlockingIOError):
                while True:
                    number = int.from_bytes(self.receiver.recv(64), "big")
                    self.duplicated += number in self.arrived
                    self.arrived.add(number)
            time.sleep(self.gap)

    def end(self):
        self.is_running = False
        self.thread.join()

    def missing(self):
        return self.sent - len(self.arrived)

    def wait_for_more(self, count=20):
        goal = len(self.arrived) + count
        wait_for(lambda: len(self.arrived) >= goal, "traffic")

    @contextlib.contextmanager
    def paused(self):
        with self.lock:
            self.is_sending = False
        yield
        self.is_sending = True

    def expect_no_loss(self):
        self.wait_for_more()
        with self.paused():
            wait_for(lambda: self.missing() == 0, "the last packets")
        assert self.duplicated == 0
