"""How the benchmarks sum up what they measured."""

import math
import statistics


def percentile(values, percent):
    return sorted(values)[math.ceil(percent * len(values) / 100) - 1]


def spread(values):
    return f"{statistics.median(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def quartiles(values):
    return f"{statistics.median(values):.2f} ({percentile(values, 25):.2f} to {percentile(values, 75):.2f})"


def verdict(is_met):
    return "met" if is_met else "MISSED"
