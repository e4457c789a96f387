"""Replay a day of meal delivery on a running service, first without the meals' ready times and then with them.

    python examples/dispatch_day.py FOLDER [--fleet SHARE] [--url URL]

FOLDER is an instance of the Meal Delivery Routing Problem library, published by Grubhub and Georgia Tech
(github.com/grubhub/mdrplib). This posts the orders, the service makes the offers, and simulated phones answer them.
"""

import argparse
import csv
import math
import random
import uuid
from collections import Counter
from pathlib import Path

from reassign_service.client import Client

DECLINED_SHARE = 0.1
SETTINGS = {"metric": "euclidean", "switch_cost": 30, "clock_step": None, "auto_offer": {"ttl": 30, "lead": 60}}


def table(folder, name):
    with (Path(folder) / f"{name}.txt").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def place(row):
    return [float(row["x"]), float(row["y"])]


class Day:
    def __init__(self, url, folder, fleet, tells_ready_times):
        self.url = url
        self.tells_ready_times = tells_ready_times
        self.client = Client(url)
        self.id = self.client.create(f"day {uuid.uuid4().hex[:8]}", **SETTINGS)["id"]
        self.speed = float(table(folder, "instance_parameters")[0]["meters_per_minute"]) / 60
        self.restaurants = {row["restaurant"]: place(row) for row in table(folder, "restaurants")}
        self.orders = table(folder, "orders")
        self.rng = random.Random(0)
        self.couriers = [row for row in table(folder, "couriers") if self.rng.random() < fleet]
        self.phones = {}
        self.next_free = {}  # For each courier on shift, when and where its last delivery ends.
        self.totals = Counter()

    def begin_minute(self, minute):
        """Step the clock, start and end shifts, and post the new orders."""
        self.client.configure(self.id, now=60 * minute)
        changes = []
        for row in self.couriers:
            if int(row["on_time"]) == minute:
                self.next_free[row["courier"]] = 60 * minute, place(row)
                changes.append({"op": "put_worker", "id": row["courier"], "location": place(row), "speed": self.speed})
            if int(row["off_time"]) == minute:
                del self.next_free[row["courier"]]
                changes.append({"op": "remove_worker", "id": row["courier"]})
        for row in self.orders:
            if int(row["placement_time"]) == minute:
                ready_at = 60 * int(row["ready_time"])
                job = {"location": self.restaurants[row["restaurant"]], "data": {"to": place(row), "ready": ready_at}}
                job["ready_at"] = ready_at if self.tells_ready_times else None
                changes.append({"op": "put_job", "id": row["order"], **job})
        self.client.changes(self.id, changes)

    def phone_of(self, courier):
        if courier not in self.phones:
            self.phones[courier] = Client(self.url, self.client.token(self.id, courier, ttl=86_400)["token"])
        return self.phones[courier]

    def answer(self, courier, now):
        """The courier's phone sees only its own offers."""
        phone = self.phone_of(courier)
        for job in phone.worker_jobs(self.id, courier)["offered"]:
            if self.rng.random() < DECLINED_SHARE:
                phone.decline(self.id, job["id"], courier)
            else:
                phone.accept(self.id, job["id"], courier)
                self.deliver(courier, job, now)

    def deliver(self, courier, job, now):
        """Work out the trip, and tell the service when and where the courier will be free."""
        free_at, origin = self.next_free[courier]
        ready_at, customer = job["data"]["ready"], job["data"]["to"]
        travel = math.dist(origin, job["location"]) / self.speed
        arrival = max(now, free_at) + travel
        done_at = max(arrival, ready_at) + math.dist(job["location"], customer) / self.speed
        self.next_free[courier] = done_at, customer
        self.totals.update(orders=1, travel=travel, late=max(arrival - ready_at, 0), early=max(ready_at - arrival, 0))
        busy = {"op": "patch_worker", "id": courier, "free_at": done_at, "free_location": customer}
        self.client.changes(self.id, [{"op": "remove_job", "id": job["id"]}, busy])
        self.phone_of(courier).put_location(self.id, courier, customer)

    def replay(self):
        for minute in range(max(int(row["off_time"]) for row in self.couriers) + 1):
            self.begin_minute(minute)
            while offered := self.client.jobs(self.id, state="offered")["jobs"]:
                self.answer(offered[0]["pin"], 60 * minute)
        self.client.delete(self.id)
        for client in (self.client, *self.phones.values()):
            client.close()
        return self.totals


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--fleet", type=float, default=1, help="the share of the couriers who come to work")
    parser.add_argument("--url", default="http://localhost:8000")
    options = parser.parse_args()
    print("| ready times | orders | way to the restaurant | a meal waits | a courier waits |\n|---|---|---|---|---|")
    for name, tells_ready_times in (("not given", False), ("given", True)):
        totals = Day(options.url, options.folder, options.fleet, tells_ready_times).replay()
        means = " | ".join(f"{totals[part] / totals['orders']:.0f} s" for part in ("travel", "late", "early"))
        print(f"| {name} | {totals['orders']:,} | {means} |")


if __name__ == "__main__":
    main()
