"""Where runs happen: in threads that each drive a kernel, or on a Dask cluster.

A backend calls `deliver` once for each job that ends, in the order in which they end.
"""

import logging
import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from typing import Any

from .runner import Job, Outcome, run_job, stop

Deliver = Callable[[Job, Outcome], None]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_here(jobs: list[Job], deliver: Deliver, workers: int | None) -> None:
    for name in ("papermill", "traitlets"):  # a fault is reported once, from its outcome
        logging.getLogger(name).setLevel(logging.CRITICAL)
    waiting: dict[Future[Outcome], Job] = {}
    with ThreadPoolExecutor(workers or cores()) as pool:
        try:
            waiting.update((pool.submit(run_job, job), job) for job in jobs)
            for future in as_completed(waiting):
                deliver(waiting[future], _outcome(future))
                del waiting[future]
        finally:
            stop(jobs[0].sweep)
            pool.shutdown(cancel_futures=True)
            _rescue(waiting, deliver)


def run_on_cluster(jobs: list[Job], deliver: Deliver, address: str) -> None:
    try:
        import distributed
    except ImportError:
        raise ValueError("--scheduler needs Dask: install randpde with its extra, [dask]") from None
    with distributed.Client(address, timeout=15, set_as_default=False) as client:
        if not client.nthreads():
            print("The cluster has no workers yet; waiting for one.", flush=True)
        waiting = {client.submit(run_job, job, pure=False): job for job in jobs}
        try:
            for future in distributed.as_completed(waiting, loop=client.loop):
                deliver(waiting[future], _outcome(future))
                del waiting[future]
                future.release()
        finally:
            if waiting and client.status == "running":
                _rescue(waiting, deliver)
                client.cancel(list(waiting))
                client.run(stop, jobs[0].sweep, on_error="ignore")


def _outcome(future: Any) -> Outcome:
    try:
        return future.result()
    except Exception as fault:  # noqa: BLE001 - such as a run that killed each worker it was sent to
        return Outcome(f"{type(fault).__name__}: {fault}", 0.0, {}, {})


def _rescue(waiting: dict[Any, Job], deliver: Deliver) -> None:
    """Keep the runs that finished just as the sweep was interrupted."""
    for future, job in waiting.items():
        if future.done() and not future.cancelled() and not (outcome := _outcome(future)).error:
            deliver(job, outcome)
