"""A network node under load, after J. Grzegorczyk (1982). Rates are per hour.

The node is *ready*, has a *full* buffer, or has *failed*.
"""
