"""The service that a network of loaded nodes gives, after J. Grzegorczyk (1982), section 5."""
