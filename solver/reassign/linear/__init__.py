"""The linear assignment engine: rows, columns and slots, with no ids. Internal.

Glossary
    line       a row (worker) or a column (job); it lives in a numbered slot
    near, far  the side that a kernel starts from, and the other one
    price      what a line pays for each place that it leaves empty: 0 for a worker, the skip cost
               for an optional job, one whole level for a required job
    potential  a line's dual value: u for rows, v for columns
    slack      cost - u - v for a pair, price - potential for a line
    needy      a line with room and with slack

A matching is optimal exactly when no slack is negative, matched pairs have none, and no line is
needy. Changes break this on a few lines; `repair` restores it and `certificate` checks it.
"""
