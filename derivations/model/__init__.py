"""What chains, systems and networks share.

A `Model` (`protocol`) is data. Its *measures* are rows of one table (`measures`). `dispatch` hands
it to its solvers, which give a `Solution`, its numbers, or an `Answer`, which adds formulas and
tables. Both carry a `Note` for whatever a reader must know. `sweep` solves a model at many points.
"""
