import time


def best_times(*tasks, rounds=5):
    """Each task's quickest time. They take turns, so that a busy machine slows all alike."""
    times = [[] for _ in tasks]
    for _ in range(rounds):
        for task, taken in zip(tasks, times, strict=True):
            time.sleep(0.3)  # BLAS threads spin for a while after the task before
            start = time.perf_counter()
            task()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]
