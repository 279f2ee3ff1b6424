"""The user's parameters, the points among them, and their way to and from the unit box."""

from askde.space.encoding import Encoding
from askde.space.parameters import Choice, Float, Int, Parameter
from askde.space.space import Space, by_name

__all__ = ["Choice", "Encoding", "Float", "Int", "Parameter", "Space", "by_name"]
