"""Prometheus's text format, as prometheus-client writes it, but several times as fast.

A fleet has 300 series to a site, and that library builds and sorts a dictionary of labels for every one.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from prometheus_client.utils import floatToGoString

from crossing.daemon.sites.meters import Histogram

Rows = Iterable[tuple[tuple[str, ...], float | Histogram]]
_number = lru_cache(maxsize=256)(floatToGoString)


def heading(name: str, doc: str, kind: str) -> str:
    return f"# HELP {name} {doc}\n# TYPE {name} {kind}\n"


def lines(name: str, labels: tuple[str, ...], site: str, rows: Rows) -> Iterator[str]:
    """One site's series of one metric."""
    site = _escaped(site)
    for key, value in rows:
        if not isinstance(value, Histogram):
            yield f"{site.join(_series(name, labels, key))} {_number(value)}\n"
            continue
        buckets = value.buckets()
        for edge, count in buckets:
            yield f"{site.join(_series(name + '_bucket', (*labels, 'le'), (*key, edge)))} {_number(count)}\n"
        yield f"{site.join(_series(name + '_count', labels, key))} {_number(buckets[-1][1])}\n"
        yield f"{site.join(_series(name + '_sum', labels, key))} {_number(value.sum)}\n"


@lru_cache(maxsize=8192)
def _series(name: str, labels: tuple[str, ...], key: tuple[str, ...]) -> tuple[str, str]:
    """The text before the site's name, and after it."""
    pairs = [(label, _escaped(value)) for label, value in zip(labels, key, strict=True)]
    before = "".join(f'{label}="{value}",' for label, value in sorted(pairs) if label < "site")
    after = "".join(f',{label}="{value}"' for label, value in sorted(pairs) if label > "site")
    return f'{name}{{{before}site="', f'"{after}}}'


def _escaped(value: str) -> str:
    return value.replace("\\", r"\\").replace("\n", r"\n").replace('"', r"\"")
