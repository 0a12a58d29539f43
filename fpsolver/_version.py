"""The installed version, whose one source is pyproject.toml."""

from importlib.metadata import version

__version__ = version("fpsolver")
