"""The one state machine that every algorithm runs on, and the two halves of its generations."""

from askde.engine.engine import Engine

__all__ = ["Engine"]
