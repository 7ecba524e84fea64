"""Slices under a memory limit, on Dask, and bounds where slices are not enough."""

import os
import signal
import threading

import psutil

import semiring as sr
from semiring.algorithms.running.executors import cluster
from semiring.structures import SumProduct
from tests.benchmarks.measuring import header, in_new_process, resident, row, timed, warm
from tests.corpus import CORPUS, EXPECTED
from tests.instances import dense_graph


def sliced_partition(name):
    problem = sr.read(CORPUS / name)
    whole = sr.plan(problem)
    limit = whole.peak_memory // 8
    # Loads the compiled code, which would otherwise count as growth.
    warm(lambda: sr.evaluate(dense_graph(24), SumProduct(), memory_limit="1MB"), 1)
    before = psutil.Process().memory_info().rss / 1e6
    value, seconds = timed(
        lambda: sr.evaluate(problem, SumProduct(), plan=whole, memory_limit=limit)
    )
    assert abs(value.log10() - EXPECTED[name]["log10_partition"]) < 1e-6
    return whole.peak_memory / 1e6, limit / 1e6, max(0.0, resident() - before), before, seconds


def memory():
    header("file", "unsliced MB", "limit MB", "resident growth MB", "resident before MB", "s")
    in_new_process(sliced_partition, "uai/DBN_11.uai")  # so that no measured run has to compile
    for name in ("uai/Grids_15.uai", "uai/DBN_13.uai"):
        row(name, *in_new_process(sliced_partition, name))


def workers():
    problem = dense_graph(35)
    plan = sr.plan(problem, memory_limit="2MB")
    print(f"{plan}\n")
    header("workers", "s", "speed-up", "s for each slice")
    results = []
    for count, kill in [(1, False), (2, False), (2, True)]:
        with cluster(count, None) as client:
            sr.evaluate(dense_graph(27), SumProduct(), memory_limit="50kB", executor=client)
            if kill:
                victim = min(client.run(os.getpid).values())
                threading.Timer(results[1][1] / 3, os.kill, (victim, signal.SIGKILL)).start()
            results.append(
                timed(lambda c=client: sr.evaluate(problem, SumProduct(), plan=plan, executor=c))
            )
        value, seconds = results[-1]
        assert value == results[0][0]
        label = f"{count}, one killed" if kill else count
        row(label, seconds, results[0][1] / seconds, seconds * count / plan.slices)
