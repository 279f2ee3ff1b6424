"""How well `auto` searches, beside its peers: see docs/benchmarks.md."""
