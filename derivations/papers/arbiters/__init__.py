"""Sato's thesis on arbiters that malfunction by metastability, a package for each chapter.

`ring` is chapter 1, `daisy_chain` chapter 2 and `prefetch` chapter 3. The modules beside them are
shared: requests and their probabilities, the flip-flop's settling, the bus, and the figures.
"""
