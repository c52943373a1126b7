"""A real scheduler and two worker processes, on loopback."""

import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client

from rotorwatch.cli import main
from rotorwatch.cluster import workers_at
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.farm import Farm
from rotorwatch.version import __version__
from tests.farm import sample
from tests.farm.sample import rows, written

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


@pytest.fixture
def cluster(tmp_path_factory):
    running = Cluster(tmp_path_factory.mktemp("elsewhere"))
    yield running
    running.close()


def set_version(number):
    def change():
        from rotorwatch import version

        version.__version__ = number

    return change


def test_an_unreachable_cluster_is_refused_before_anything_is_written(monkeypatch, tmp_path):
    monkeypatch.setattr("rotorwatch.cluster.CONNECT_PATIENCE", 0.2)
    farm, address = Farm.open(tmp_path / "farm"), free_address()
    with pytest.raises(RotorwatchError, match=f"Cannot reach a Dask scheduler at {address}"):
        farm.run("exports", cluster=address)
    assert not farm.path.exists()


@pytest.mark.parametrize("address", ["cluster", "http://127.0.0.1:8787", "tcp://127.0.0.1:x"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(RotorwatchError, match="tcp://HOST:8786"), workers_at(address):
        pass


def test_a_cluster_gives_the_local_alarms_until_its_last_worker_is_gone(
    cluster, whole, monkeypatch, tmp_path
):
    """One test, because each part leaves the cluster with less than the part before."""
    monkeypatch.chdir(tmp_path)  # so that the farm's path means nothing to the workers
    file = written(rows(), tmp_path / "all.parquet")
    farm = sample.new_farm(Path("farm"))
    farm.import_files(file)

    one = list(cluster.client.nthreads())[:1]
    cluster.client.run(set_version("0.0.1"), workers=one)
    with pytest.raises(RotorwatchError, match=r"has rotorwatch version 0\.0\.1.*same version"):
        farm.train(cluster=cluster.address)
    cluster.client.run(set_version(__version__), workers=one)

    farm.train(train_until=sample.UNTIL, cluster=cluster.address)
    farm.score(cluster=cluster.address)
    assert farm.alarms() == whole.alarms()

    def die_once(marker):
        import os

        from rotorwatch.detection import pipeline

        measure = pipeline.screen

        def screen(*arguments):
            try:
                marker.touch(exist_ok=False)
            except FileExistsError:
                return measure(*arguments)
            os._exit(9)

        pipeline.screen = screen

    cluster.client.run(die_once, tmp_path / "died")
    farm.score(cluster=cluster.address, force=True)
    assert [worker.poll() for worker in cluster.workers].count(9) == 1
    assert farm.alarms() == whole.alarms()

    (tmp_path / "died").unlink()
    monkeypatch.setattr("rotorwatch.cluster.WORKER_PATIENCE", 0.5)
    with pytest.raises(RotorwatchError, match="all its workers have gone"):
        farm.score(cluster=cluster.address, force=True)
    assert farm.alarms() == whole.alarms()


def test_compare_and_tune_give_on_a_cluster_what_they_give_here(cluster, farm, monkeypatch, capsys):
    monkeypatch.setattr("rotorwatch.evaluation.studies.renstrom.tuning._ENCODER_SCALES", (1.0,))
    with (farm.path / "rotorwatch.toml").open("a", encoding="utf-8") as settings:
        settings.write("\n[methods.deep-autoencoder]\nencoder = [6]\nepochs = 2\n")

    def printed(*words):
        with pytest.raises(SystemExit) as stop:
            main([*words, "--farm", str(farm.path), "--json"])
        assert stop.value.code == 0
        return re.sub(r'seconds": [^,]+', "", capsys.readouterr().out)

    def tasks_done():
        return sum(
            cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values()
        )

    for command in (
        "compare --method fleet --no-curves --growth-days 20 --plant-on gearbox_oil_temperature",
        "tune WT01 --seeds 1 --noise 0.5 --code 2",
    ):
        before = tasks_done()
        assert printed(*command.split(), "--cluster", cluster.address) == printed(*command.split())
        assert tasks_done() > before
