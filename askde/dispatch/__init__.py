"""Bookkeeping between ask and tell: ids, queued and pending trials, and points not to repeat."""
