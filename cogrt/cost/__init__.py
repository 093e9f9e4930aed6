"""What counts mean: reports, cost models, bounds and metrics."""
