"""A whole farm as a task: in worker processes, and on a real cluster."""

import logging
import os
import shutil
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.sites.farms import Farms
from rotorwatch.farm.sites.processes import processes
from rotorwatch.store import settings_file
from rotorwatch.store.folder import Store
from tests.farm import sample
from tests.farm.loopback import Cluster


@pytest.fixture
def sites(early, tmp_path):
    """Two farms at day 85, with the rest of the sample waiting where their settings say."""
    sample.written(sample.rows().filter(sample.between(85, 130)), tmp_path / "new/rest.parquet")
    settings_file.update(early.path / settings_file.NAME, ["exports"], {"paths": ["../new"]})
    return [sample.copied(early, tmp_path / name) for name in ("north", "south")]


def test_worker_processes_run_every_farm_that_can_be_run(sites, whole, early, tmp_path, caplog):
    broken = sample.new_farm(tmp_path / "broken", "colour = 1")
    folders = [early.path, broken.path, tmp_path / "missing", *(site.path for site in sites)]
    caplog.set_level(logging.INFO, "rotorwatch")
    with Store(early.path).lock():
        outcomes = Farms.open(folders).run(workers=2)

    assert list(outcomes) == ["early", "broken", "missing", "north", "south"]
    assert "Another rotorwatch run is writing" in outcomes["early"].problems[0]
    assert "unknown setting" in outcomes["broken"].problems[0]
    assert "There is no farm" in outcomes["missing"].problems[0]
    for site in sites:
        name = site.path.name
        assert (outcomes[name].problems, outcomes[name].status) == ([], site.status())
        assert sum(text.startswith(f"{name}: Added") for text in caplog.messages) == 1
        sample.assert_same_alarms(site, whole)


def test_a_process_that_dies_is_named_and_replaced():
    with processes(1) as pool:
        first = pool.compute(os.getpid)
        assert pool.compute(partial(print, "noise on standard output")) is None
        assert pool.compute(os.getpid) == first != os.getpid()
        with pytest.raises(RotorwatchError, match="died with code 9"):
            pool.compute(partial(os._exit, 9))
        assert pool.compute(os.getpid) != first


@pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="needs Linux's /proc")
def test_a_cluster_runs_the_farms_it_reaches_though_a_worker_dies(
    sites, whole, early, tmp_path, tmp_path_factory, monkeypatch, caplog
):
    """One test, because a cluster is slow to start and each part leaves it with less."""
    north, south = sites
    monkeypatch.chdir(tmp_path)
    here = Path("/proc/self/cwd")  # the same path, but another folder in each process
    with closing(Cluster(tmp_path_factory.mktemp("elsewhere"))) as cluster:
        copy = shutil.copytree(early.path, cluster.folder / "early")
        before = sample.contents(early.path)
        first, second = cluster.client.nthreads()

        outcome = Farms.open([here / "early"]).run(cluster=cluster.address)["early"]
        assert f"cannot reach the folder {here / 'early'}, nor can any" in outcome.problems[0]
        assert sample.contents(copy) == before

        cluster.client.run(os.chdir, tmp_path, workers=[second])
        assert not Farms.open([here / "early"]).run(cluster=cluster.address)["early"].problems
        assert f"The worker {first} cannot reach the folder" in caplog.text
        sample.assert_same_alarms(early, whole)

        def die_halfway(marker):
            from rotorwatch.farm import detecting

            reconcile = detecting.reconcile

            def once(*arguments, **keywords):
                reconcile(*arguments, **keywords)
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os._exit(9)  # after the import, and inside a transaction

            detecting.reconcile = once

        cluster.client.run(die_halfway, tmp_path / "died")
        farms = Farms.open([north.path, tmp_path / "missing", south.path])
        outcomes = farms.run(cluster=cluster.address)
        assert [worker.poll() for worker in cluster.workers].count(9) == 1
        assert [len(o.problems + o.errors) for o in outcomes.values()] == [0, 1, 0]
        for site in sites:
            sample.assert_same_alarms(site, whole)

        (tmp_path / "died").unlink()
        monkeypatch.setattr("rotorwatch.cluster.WORKER_PATIENCE", 0.5)
        outcomes = farms.run(cluster=cluster.address, train_until=sample.day(70))
        assert "all its workers have gone" in outcomes["south"].problems[0]
