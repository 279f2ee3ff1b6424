"""The loop behind `minimize` and `askde run`: trials from a source, run on a pool."""
