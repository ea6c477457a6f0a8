import csv
import threading
from pathlib import Path

import pandas as pd
import pytest

import bayes_srgm as bs
from bayes_srgm import batches
from bayes_srgm.files import replacing


def test_a_bad_record_is_a_row_and_does_not_stop_the_rest(run):
    Path("=1+1.csv").write_text("time\n1\n-2")
    with pd.ExcelWriter("book.xlsx") as writer:
        pd.DataFrame({"T": range(1, 9), "FC": [9, 7, 8, 6, 7, 5, 6, 5]}).to_excel(
            writer, sheet_name="<b>x", index=False
        )
        pd.DataFrame({"x": ["y"]}).to_excel(writer, sheet_name="notes")
    status, _, err = run("batch", "=1+1.csv", "sys17", "book.xlsx", "-o", "out", "--jobs", 1)
    rows = list(csv.DictReader(Path("out/index.csv").read_text().splitlines()))
    assert status == 1
    assert [(row["name"], row["status"]) for row in rows] == [
        ("book.xlsx, sheet <b>x", "ok"),
        ("sys17", "ok"),
        ("'=1+1.csv", "failed"),
        ("book.xlsx, sheet notes", "failed"),
    ]
    assert "negative" in rows[2]["reason"]
    assert "negative" in err
    assert "<b>x" not in Path("out/index.html").read_text()
    assert Path("out", rows[0]["report"]).is_file()


def test_groups_share_an_end_and_a_horizon(tracker, tmp_path):
    table = bs.batch(tracker, tmp_path / "out", by="component", jobs=1)
    assert sorted(row["n_failures"] for row in table) == [30, 60]
    assert table[0]["horizon"] == table[1]["horizon"]
    assert table[0]["expected_failures"] >= table[1]["expected_failures"]


def test_an_interrupted_batch_resumes_and_redoes_only_what_changed(tmp_path, monkeypatch):
    done, analyse = [], batches.analyse

    def counted(record, **settings):
        done.append(record.name)
        if len(done) == 2:
            raise KeyboardInterrupt
        return analyse(record, **settings)

    monkeypatch.setattr(batches, "analyse", counted)
    with pytest.raises(KeyboardInterrupt):
        bs.batch(["sys17", "sys17g"], tmp_path, jobs=1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["sys17.html", "sys17.json"]
    assert len(bs.batch(["sys17", "sys17g"], tmp_path, jobs=1)) == 2
    bs.batch(["sys17"], tmp_path, level=0.8)
    assert done == ["sys17", "sys17g", "sys17g", "sys17"]


def test_a_file_is_written_whole_or_not_at_all(tmp_path):
    def fail_midway():
        with replacing(tmp_path / "a") as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "a").write_text("before")
    with pytest.raises(KeyboardInterrupt):
        fail_midway()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "before"}


def test_results_do_not_depend_on_the_back_end_even_if_a_worker_stops(tmp_path):
    from distributed import Client, LocalCluster

    names = ["sys17", "sys17g", "sys3", "sys3g", "sys4", "sys4g"]

    def files(folder, **options):
        bs.batch(names, tmp_path / folder, **options)
        return {path.name: path.read_bytes() for path in (tmp_path / folder).iterdir()}

    alone = files("alone", jobs=1)
    assert files("local", jobs=2) == alone
    cluster = LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        stopped, over = [], threading.Event()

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
        record, prior = bs.load_dataset("sys1"), {"omega": bs.Gamma(8, 0.2)}
        assert (
            bs.backtest(record, scheduler=cluster.scheduler_address).forecasts
            == bs.backtest(record).forecasts
        )
        there = bs.calibrate("go", prior, records=6, scheduler=cluster.scheduler_address)
        assert there.summary == bs.calibrate("go", prior, records=6).summary
