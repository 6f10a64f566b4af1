"""The collection as a web site that needs no network, built by Sphinx, MyST-NB and Furo."""

from derivations.site.build import build_site

__all__ = ["build_site"]
