"""An optimizer for hosts that keep the trials themselves and run many copies of it."""

from askde.replica.replica import Replica

__all__ = ["Replica"]
