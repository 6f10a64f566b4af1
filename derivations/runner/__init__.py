"""Finding notebooks, checking their parameters, and running them through papermill."""
