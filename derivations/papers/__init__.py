"""A module a model: its symbols, the forms as printed, numeric functions and a simulator."""
