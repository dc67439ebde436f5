"""Set arithmetic on periods of time, each a `(start_s, end_s)` pair."""

from collections.abc import Iterable

Span = tuple[float, float]


def merge(spans: Iterable[Span]) -> list[Span]:
    """The union, sorted and disjoint. Spans that touch are joined and empty ones dropped."""
    merged: list[Span] = []
    for start_s, end_s in sorted(spans):
        if end_s <= start_s:
            continue
        if merged and start_s <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end_s, merged[-1][1]))
        else:
            merged.append((start_s, end_s))
    return merged


def clip(spans: Iterable[Span], start_s: float, end_s: float) -> list[Span]:
    return merge((max(begin, start_s), min(finish, end_s)) for begin, finish in spans)


def complement(spans: Iterable[Span], start_s: float, end_s: float) -> list[Span]:
    """What `spans` leave free between `start_s` and `end_s`."""
    edges = [start_s, *(edge for span in clip(spans, start_s, end_s) for edge in span), end_s]
    return merge(zip(edges[::2], edges[1::2], strict=True))


def intersect(first: Iterable[Span], second: Iterable[Span]) -> list[Span]:
    whole = (float("-inf"), float("inf"))
    return complement([*complement(first, *whole), *complement(second, *whole)], *whole)


def total_s(spans: Iterable[Span]) -> float:
    """Length of the union, so overlaps count once."""
    return sum(end_s - start_s for start_s, end_s in merge(spans))
