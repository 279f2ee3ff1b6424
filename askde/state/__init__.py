"""Exact, versioned JSON for what askde stores, and files that a kill cannot spoil."""
