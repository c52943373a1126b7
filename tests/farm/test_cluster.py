"""One farm's turbines as tasks on a real cluster."""

import os
import re
import socket
from contextlib import closing
from pathlib import Path

import pytest

from rotorwatch.cli import main
from rotorwatch.cluster import workers_at
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.farm import Farm
from rotorwatch.version import __version__
from tests.farm import sample
from tests.farm.loopback import Cluster, free_address
from tests.farm.sample import rows, written


@pytest.fixture
def cluster(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("elsewhere"))) as running:
        yield running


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
@pytest.mark.parametrize("needed", [True, False])
def test_a_malformed_address_is_refused(address, needed):
    with pytest.raises(RotorwatchError, match="HOST:8786"), workers_at(address, needed=needed):
        pass


def test_a_cluster_that_is_not_needed_must_answer_but_is_not_joined():
    with socket.create_server(("127.0.0.1", 0)) as listener:  # no Dask client could join this
        address = f"tcp://127.0.0.1:{listener.getsockname()[1]}"
        with workers_at(address, needed=False) as workers:
            assert workers.compute(os.getpid) == os.getpid()
    with pytest.raises(RotorwatchError, match="Cannot reach"), workers_at(address, needed=False):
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
        from rotorwatch.monitors import pipeline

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
