"""Teams and quotas, as a minimum-cost circulation that is repaired by successive shortest paths.

Flow goes from the *root* to a group, to a worker, to a job, and back to the root. A worker whose group has no capacity
hangs on the root itself. The arc between a node and its *parent*, which is the root or a group, is its *own arc*, and
each unit of that is a *place*. A pair is an arc of capacity 1, whose cost is read from the linear engine's table.

A job's *members* are the workers that it has. Those of one group are that group's *share* of it. A share needs no node:
while it is full, a worker of the group can join only by an arc to the member that it replaces.

Invariant: no arc with room has a negative reduced cost, apart from those of lines that have changed.
The root's potential is 0.
"""
