"""Timers, each a function that runs something once and returns a time."""

import statistics
import subprocess
import time


def seconds(function, *arguments, **options):
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


def seconds_of_command(*command, **options):
    return seconds(subprocess.run, command, check=True, capture_output=True, **options)


def best_in_turns(timers, rounds):
    """Each one's least time. They take turns, so that all meet the same quiet spells."""
    times = [[timer() for timer in timers] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def median_ratio(first, second, rounds):
    """Of one's time to the other's just after it. That outlasts a machine's slow spells."""
    times = [(first(), second()) for _ in range(rounds)]
    ratio = statistics.median(a / b for a, b in times)
    return ratio, *map(statistics.median, zip(*times, strict=True))
