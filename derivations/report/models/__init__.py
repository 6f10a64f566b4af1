"""What the notebooks on the reader's own chain, network and system show and check."""
