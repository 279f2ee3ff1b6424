"""What the benchmarks share: solvers behind one meter, resumable runs, and tables."""
