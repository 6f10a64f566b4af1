"""Charts and diagrams in the collection's style. None of them knows a paper."""
