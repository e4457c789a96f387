"""The linear assignment engine. It knows lines and slots (see `reassign.costs`), and no ids. Internal.

Glossary
    place        one unit of a line's capacity
    price        what a line pays for a place that it leaves empty: 0 for a worker, the skip cost for an optional job,
                 and one whole level for a required job. A priority adds levels. Under rules on loads each of a
                 worker's places has its own price, and its potential lies between those of its last filled place
                 and its next
    potential    a line's dual value: u for a worker, v for a job
    slack        the reduced cost of a pair, cost - u - v, or of a line, price - potential
    tight        without slack
    unsaturated  said of a line that has room for another partner and is below the price of that place
    stale        said of a line whose potential may no longer suit its costs

A matching is optimal exactly when no slack is negative, matched pairs are tight, and no line is unsaturated.
Changes break this on a few lines. `repair` restores it, and `certificate` checks it.

Everything outside this package goes through `engine.Engine`.
"""
