"""The order in which /docs shows the routes. Tried from the top on a new service, each example works."""

from typing import NamedTuple


class Section(NamedTuple):
    tag: str
    description: str
    operations: str
    """Their ids, separated by spaces."""


SECTIONS = (
    Section(
        "problems",
        "A problem holds workers, jobs and their best matching. Start here; the examples below build on this one.",
        "create_problem list_problems get_problem patch_problem get_matching",
    ),
    Section(
        "workers and jobs",
        "Each change answers with the pairs that it altered.",
        "put_worker patch_worker get_worker put_job patch_job get_job move apply_changes clear_cost "
        "list_workers list_jobs list_revisions",
    ),
    Section(
        "pins and offers",
        "Answer the two offers of the batch above, or fix a pair yourself.",
        "accept decline pin unpin",
    ),
    Section("events", "What has happened, for billing and reports.", "list_events get_stats"),
    Section(
        "phones",
        "What one worker may see and do with a token of its own.",
        "create_token get_worker_jobs put_location",
    ),
    Section(
        "answers",
        "Why the matching is as it is, and what else there is. These change nothing.",
        "why_not why_waiting why_below_minimum best_matchings best_pairs trade_off trade_off_matching get_certificate",
    ),
    Section(
        "files",
        "All the workers, jobs and costs at once, which is called a whole state.",
        "get_matrix put_matrix read_file put_file get_matching_file get_preview solve",
    ),
    Section(
        "networks",
        "Roads, whose travel times a problem takes as its costs. A route needs a problem with the setting `network`.",
        "put_network list_networks get_network get_streets get_route",
    ),
    Section("removing", "Their jobs go to others, and their workers to other jobs.", "remove_worker remove_job"),
    Section("deleting a problem", "This cannot be undone.", "delete_problem"),
    Section("deleting a network", "No problem may name it.", "delete_network"),
    Section("operation", "For those who run the service.", "health readiness prometheus_metrics start_demo"),
)
