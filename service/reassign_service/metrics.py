"""What /metrics reports. No label holds a user's text."""

from prometheus_client import Counter, Gauge, Histogram

_SECONDS = (0.00003, 0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30)

REQUEST_SECONDS = Histogram(
    "reassign_request_seconds", "Time to answer a request", ["method", "route", "status"], buckets=_SECONDS
)
REPAIR_SECONDS = Histogram("reassign_repair_seconds", "Time to repair the matching for a write", buckets=_SECONDS)
STORE_SECONDS = Histogram("reassign_store_seconds", "Time to store a group of writes", buckets=_SECONDS)
LINES_SCANNED = Counter("reassign_lines_scanned", "Rows and columns that repairs have read")
REVISIONS = Counter("reassign_revisions", "Writes stored by this process")
CONFLICTS = Counter("reassign_conflicts", "Groups of writes done again because another process wrote first")
SNAPSHOTS = Counter("reassign_snapshots", "Snapshots written")
OVERFLOWS = Counter("reassign_subscriber_overflows", "Backlogs replaced by a snapshot")
WATCHES_EXAMINED = Counter("reassign_watches_examined", "Narrowed diffs and own views worked out for new revisions")
REVISIONS_INDEXED = Counter("reassign_revisions_indexed", "Diffs indexed by id for narrowed watches")
EVENTS = Counter("reassign_events", "Events stored by this process", ["type"])
ACCEPTANCE_SECONDS = Histogram(
    "reassign_acceptance_seconds",
    "Time from a job's arrival until it is accepted or pinned",
    buckets=(1, 3, 10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 10800),
)
JOBS = Gauge("reassign_jobs", "Jobs of the problems in memory", ["state"])
OLDEST_UNACCEPTED = Gauge("reassign_oldest_unaccepted_seconds", "Age of the oldest job that nobody has accepted")
SUBSCRIBERS = Gauge("reassign_subscribers", "Open watches")
PROBLEMS = Gauge("reassign_loaded_problems", "Problems in memory")
MEMORY = Gauge("reassign_memory_bytes", "Memory counted against the budget")
NETWORKS = Gauge("reassign_loaded_networks", "Networks in memory")
NETWORK_LOADS = Counter("reassign_network_loads", "Networks read from the store into memory")
PREPARE_SECONDS = Histogram(
    "reassign_prepare_seconds", "Time to make a network from an upload", buckets=(1, 3, 10, 30, 100, 300, 1000)
)
