"""Executable derivations in dependability engineering."""

import sys

from derivations.aliases import AliasImporter

sys.meta_path.insert(0, AliasImporter())
