"""The exact methods, on which numbers, formulas, importances and bounds all stand.

`problem` turns a network into parts that work or fail, and `series_parallel` removes series,
parallel and dead-end links. For the rest, `choice` takes the cheaper of two methods.

The sweep: `edge_order` and `plan` put the links in order, and `frontier` decides them and the
shared risks one by one, merging equal states. `frontier_states` defines the states, for undirected
and for directed networks. `frontier_numba` and `wide_frontier_numba` take over when there are many.

The elimination, for undirected networks: `tree_decomposition` finds a tree of joins, and
`elimination` joins the tables by the rules of `joins`. `joins_numba` takes over for large tables.
"""
