"""Find the most active communities in a graph too large to cluster whole.

The names in `__all__` are the whole public interface; everything that starts with an underscore may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from activecomm_spark._errors import InputError
from activecomm_spark._version import __version__

if TYPE_CHECKING:
    from activecomm_spark._api import (
        Result,
        compare_results,
        detect_communities,
        load_result,
        locality_statistic,
        read_edges,
        top_active,
    )

__all__ = [
    "InputError",
    "Result",
    "__version__",
    "compare_results",
    "detect_communities",
    "load_result",
    "locality_statistic",
    "read_edges",
    "top_active",
]


def __getattr__(name: str) -> Any:
    # On first use, because the workers import this package too and need only its kernels.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("._api", __name__), name)


def __dir__() -> list[str]:
    return __all__
