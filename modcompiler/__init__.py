"""A compiler and solver for Dynare-style DSGE model files.

The public interface is the names below and the documented methods of what they return.
Submodules are internal and may change.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from modcompiler.errors import ModError, ModWarning

if TYPE_CHECKING:
    from modcompiler.model import Model, load

__version__ = "0.1.0"
__all__ = ["ModError", "ModWarning", "Model", "load", "plot_determinacy", "plot_irfs"]


def __getattr__(name: str) -> Any:
    # On first use, so that the command line can answer --help, or set up BLAS, before NumPy loads.
    if name in ("Model", "load"):
        from modcompiler import model

        return getattr(model, name)
    if name == "plot_irfs":
        from modcompiler.report.response_plots import plot_irfs

        return plot_irfs
    if name == "plot_determinacy":
        from modcompiler.report.determinacy import plot_determinacy

        return plot_determinacy
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
