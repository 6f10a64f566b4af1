"""A folder for each paper: its printed forms, numeric model, simulator, figures and helpers."""
