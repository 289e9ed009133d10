"""Optional packages, loaded on first use."""

from importlib import import_module
from types import ModuleType

_PACKAGES = {"numpy": "numpy", "plot": "matplotlib", "vcd": "pyvcd"}


def require(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        package = _PACKAGES[extra]
        raise ModuleNotFoundError(
            f"{purpose} needs {package}: run `pip install {package}`, "
            f"or `pip install '.[{extra}]'` in a clone",
            name=module,
        ) from error
