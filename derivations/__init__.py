"""Executable derivations in dependability engineering."""
