"""A real Dask scheduler and workers on the loopback address, started as a user would."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import distributed

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def cluster(folder, workers=2):
    """Its address. The processes work in `folder`, with nothing of the tests on their path."""
    processes, listing = [], folder / "scheduler.json"
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def start(program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *_LOOPBACK, *map(str, arguments)]
        processes.append(subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL))

    try:
        start("dask_scheduler", "--port", 0, "--scheduler-file", listing)
        for _ in range(workers):
            alone = ["--nthreads", 1, "--no-nanny", "--local-directory", folder]
            start("dask_worker", "--scheduler-file", listing, *alone)
        while not (listing.exists() and listing.read_text().rstrip().endswith("\n}")):
            assert processes[0].poll() is None, "the scheduler did not start"
            time.sleep(0.1)
        address = json.loads(listing.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()
