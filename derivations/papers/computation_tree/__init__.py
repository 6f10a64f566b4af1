"""The binary computation tree of T. Furuya, H. Tatsumi and S. Tokumasu.

Its algorithms are in `derivations.network`; here are its table and its test networks.
"""
