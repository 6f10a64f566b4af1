"""Schematic drawings, a module for each paper."""
