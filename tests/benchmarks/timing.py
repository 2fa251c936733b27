"""Timing, and printing a measurement beside its goal."""

import time

_BURST = 0.2  # seconds for which a short task is repeated in each round


def best_times(*tasks, rounds=5):
    """Each task's quickest time. They take turns, so that a busy machine slows all alike."""
    times = [[] for _ in tasks]
    for _ in range(rounds):
        for task, taken in zip(tasks, times, strict=True):
            time.sleep(0.3)  # BLAS threads spin for a while after the task before
            until = time.perf_counter() + _BURST
            while (start := time.perf_counter()) < until:
                task()
                taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


def show(what, measured, *, least=None, most=None, unit="x"):
    verdict = ""
    if least is not None:
        verdict = f" (goal: at least {least}{unit}; {'met' if measured >= least else 'NOT MET'})"
    if most is not None:
        verdict = f" (goal: at most {most}{unit}; {'met' if measured <= most else 'NOT MET'})"
    print(f"{what}: {measured:.{0 if measured >= 30 else 2}f}{unit}{verdict}", flush=True)
