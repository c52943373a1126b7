"""A real Dask scheduler and two worker processes, on loopback."""

import socket
import subprocess
import sys

from distributed import Client

WORKER = ["--nthreads", "1", "--no-nanny"]
QUIET = ["--host", "127.0.0.1", "--no-dashboard"]


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


class Cluster:
    def __init__(self, folder):
        self.folder, self.address, self.processes = folder, free_address(), []
        port = self.address.rpartition(":")[2]
        self.scheduler = self.start("scheduler", "--port", port)
        self.workers = [self.start("worker", self.address, *WORKER) for _ in "ab"]
        self.client = Client(self.address, timeout=120, set_as_default=False)
        self.client.wait_for_workers(2, timeout=120)

    def start(self, role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *QUIET]
        command += ["--dashboard-address", "127.0.0.1:0"]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def close(self):
        self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()
