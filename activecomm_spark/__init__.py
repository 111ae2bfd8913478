"""Find rings and the most active communities in a graph too large to cluster whole.

The names in `__all__` are the whole public interface; everything that starts with an underscore may change.

Examples
--------
>>> from itertools import combinations
>>> from activecomm_spark import *
>>> pairs = [*combinations(range(8), 2), *combinations(range(10, 17), 2), *((v, v + 1) for v in range(100, 400))]
>>> edges = spark.createDataFrame(pairs, "src long, dst long")  # two cliques and a long chain
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from activecomm_spark._errors import InputError
from activecomm_spark._errors import check_python as _check_python
from activecomm_spark._version import __version__

if TYPE_CHECKING:
    from activecomm_spark._api.active import detect_communities, locality_statistic, top_active
    from activecomm_spark._api.features import vertex_features
    from activecomm_spark._api.prepared import PreparedGraph, prepare
    from activecomm_spark._api.results import Result, RingResult, ScanResult, compare_results, load_result
    from activecomm_spark._api.rings import find_rings, shared_edges
    from activecomm_spark._api.scan import scan_activity
    from activecomm_spark._read.edges import read_edges

__all__ = [
    "InputError",
    "PreparedGraph",
    "Result",
    "RingResult",
    "ScanResult",
    "__version__",
    "compare_results",
    "detect_communities",
    "find_rings",
    "load_result",
    "locality_statistic",
    "prepare",
    "read_edges",
    "scan_activity",
    "shared_edges",
    "top_active",
    "vertex_features",
]


def __getattr__(name: str) -> Any:
    # On first use, because the workers import this package too and need only its kernels.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    _check_python()
    homes = ["._read.edges", *(f"._api.{it}" for it in ("results", "prepared", "active", "rings", "scan", "features"))]
    modules = (import_module(home, __name__) for home in homes)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return __all__
