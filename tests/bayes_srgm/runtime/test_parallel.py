"""On real Dask clusters on 127.0.0.1."""

import os
import threading
import time

import joblib
import pytest

import bayes_srgm as bs
from bayes_srgm.runtime import parallel
from bayes_srgm.runtime.parallel import parallel_map

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


def local_cluster(folder, workers, threads=1):
    return distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=workers,
        threads_per_worker=threads,
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=folder,
    )


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="needs two cores")
def test_one_quick_item_does_not_keep_long_work_in_one_process(monkeypatch):
    clock = [0]
    monkeypatch.setattr(parallel, "perf_counter", lambda: clock[0])

    def process_after(seconds):
        clock[0] += seconds
        return os.getpid()

    assert set(parallel_map(process_after, [9] + [0.01] * 20)) == {os.getpid()}
    assert list(parallel_map(process_after, [9, 0.01] + [1] * 20))[-1] != os.getpid()


def test_results_do_not_depend_on_the_back_end_even_if_a_worker_stops(tmp_path):
    names = ["sys17", "sys17g", "sys3", "sys3g", "sys4", "sys4g"]

    def files(folder, **options):
        bs.batch(names, tmp_path / folder, **options)
        return {path.name: path.read_bytes() for path in (tmp_path / folder).iterdir()}

    alone = files("alone", jobs=1)
    assert files("local", jobs=2) == alone
    cluster = local_cluster(tmp_path, 2)
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        stopped = []
        over = threading.Event()

        def stop_a_busy_worker():
            while not over.wait(0.05):
                if busy := [address for address, tasks in client.processing().items() if tasks]:
                    nanny = next(n for n in cluster.workers.values() if n.worker_address == busy[0])
                    nanny.process.process._process.kill()
                    stopped.append(busy[0])
                    return

        watcher = threading.Thread(target=stop_a_busy_worker)
        watcher.start()
        try:
            assert files("dask", scheduler=cluster.scheduler_address) == alone
        finally:
            over.set()
            watcher.join()
        assert stopped
        record = bs.load_dataset("sys1")
        prior = {"omega": bs.Gamma(8, 0.2)}
        assert (
            bs.backtest(record, scheduler=cluster.scheduler_address).forecasts
            == bs.backtest(record).forecasts
        )
        there = bs.calibrate("go", prior, records=6, scheduler=cluster.scheduler_address)
        assert there.summary == bs.calibrate("go", prior, records=6).summary
        design = {"params": {"omega": 50, "beta": 2}, "end": 1, "records": 30, "methods": ["vb2"]}
        there = bs.simulation_study("go", scheduler=cluster.scheduler_address, **design)
        assert there["upper"].equals(bs.simulation_study("go", **design)["upper"])


def test_a_worker_with_several_threads_draws_the_same_pages(tmp_path):
    names = ["sys17", "sys17g", "sys3", "sys3g"]
    with local_cluster(tmp_path, 1, threads=4) as cluster:
        bs.batch(names, tmp_path / "dask", scheduler=cluster.scheduler_address)
    bs.batch(names, tmp_path / "alone", jobs=1)
    for path in (tmp_path / "alone").iterdir():
        assert (tmp_path / "dask" / path.name).read_bytes() == path.read_bytes()


def test_a_scheduler_with_no_workers_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "_WITHOUT_WORKERS", 0.5)
    with local_cluster(tmp_path, 0) as cluster, pytest.raises(bs.InputError, match="no workers"):
        list(parallel_map(abs, [1, 2], scheduler=cluster.scheduler_address))


def test_a_lost_scheduler_is_one_message_and_a_tasks_own_error_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECTING", 2)
    brief = dask.config.set({"distributed.comm.timeouts.connect": "2s"})
    with brief, local_cluster(tmp_path, 1) as cluster:
        with pytest.raises(ValueError, match="invalid literal"):
            list(parallel_map(int, ["x"], scheduler=cluster.scheduler_address))
        results = parallel_map(time.sleep, [0.2] * 100, scheduler=cluster.scheduler_address)
        next(results)
        cluster.sync(cluster.scheduler.close)
        with pytest.raises(bs.InputError, match="was lost"):
            list(results)
