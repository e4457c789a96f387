"""Keep problems with teams and quotas, in format 4: python -m tests.stored.make_teams NAME"""

import sys
from functools import partial

from tests.stored import make_offers, make_sample


def walk(service, id, steps):
    workers = [{"id": f"w{k}", "capacity": 2, "group": ["red", "blue"][k % 2]} for k in range(6)]
    jobs = [{"id": "j0", "demand": 3, "team_pins": ["w1", "w4"]}, {"id": "j1", "demand": 5}, "j2"]
    costs = [[(3 * worker + 5 * job) % 7 for job in range(3)] for worker in range(6)]
    groups = {"red": {"capacity": 4}, "blue": {"per_job": 2}}
    service.create(id, workers=workers, jobs=jobs, costs=costs, groups=groups, switch_cost=0.5)
    changes = [
        {"op": "pin", "job": "j0", "worker": "w3"},
        {"op": "unpin", "job": "j0", "worker": "w1", "decline": True},
        {"op": "put_job", "id": "j3", "demand": 2, "costs": {"w1": 1, "w5": 2, "w2": 3}},
    ]
    service.send(id, changes).raise_for_status()
    for step in range(steps):
        change = {"op": "set_cost", "worker": f"w{step % 6}", "job": "j1", "cost": step % 11}
        service.send(id, [change]).raise_for_status()


if __name__ == "__main__":
    make_sample.main(sys.argv[1], partial(make_offers.fill, walk=walk))
