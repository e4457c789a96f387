"""Replay a day of meal delivery with locations, pins and a switch cost.

    python examples/dispatch_day.py FOLDER [SWITCH_COST ...]

FOLDER is an instance of the Meal Delivery Routing Problem library, published by Grubhub and Georgia
Tech (github.com/grubhub/mdrplib). An order is open from its placement. When it is ready its courier
accepts it, which pins it; the courier then travels, delivers, and is free again at the customer's.
"""

import csv
import heapq
import math
import sys
from collections import Counter
from pathlib import Path

import reassign

DELIVERED, READY, SHIFT_ENDS, SHIFT_STARTS, PLACED = range(5)


def table(folder, name):
    with (Path(folder) / f"{name}.txt").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def place(row):
    return float(row["x"]), float(row["y"])


class Day:
    def __init__(self, folder, switch_cost):
        self.problem = reassign.Problem(metric="euclidean", switch_cost=switch_cost)
        self.speed = float(table(folder, "instance_parameters")[0]["meters_per_minute"])
        self.restaurants = {row["restaurant"]: place(row) for row in table(folder, "restaurants")}
        self.couriers = {row["courier"]: row for row in table(folder, "couriers")}
        self.orders = {row["order"]: row for row in table(folder, "orders")}
        self.events = sorted(
            [(int(row["on_time"]), SHIFT_STARTS, id) for id, row in self.couriers.items()]
            + [(int(row["off_time"]), SHIFT_ENDS, id) for id, row in self.couriers.items()]
            + [(int(row["placement_time"]), PLACED, id) for id, row in self.orders.items()]
        )
        self.pairs, self.ready, self.leaving, self.counts = {}, set(), set(), Counter()

    def handle(self, now, event, id):
        problem = self.problem
        if event == SHIFT_STARTS:
            problem.put_worker(id, location=place(self.couriers[id]))
        elif event == SHIFT_ENDS:
            self.leaving.add(id)
        elif event == PLACED:
            problem.put_job(id, location=self.restaurants[self.orders[id]["restaurant"]])
            heapq.heappush(self.events, (max(now, int(self.orders[id]["ready_time"])), READY, id))
        elif event == READY:
            self.ready.add(id)
        else:
            problem.remove_job(id)
            problem.patch_worker(self.pairs[id].worker, location=place(self.orders[id]))
        for courier in sorted(self.leaving - set(problem.pins.values())):
            self.leaving.remove(courier)
            problem.remove_worker(courier)

    def follow(self, diff):
        for job in diff.released:
            del self.pairs[job]
        for pair in diff.assigned:
            self.counts["reassignments"] += self.pairs.get(pair.job, pair).worker != pair.worker
            self.pairs[pair.job] = pair

    def accept(self, now):
        for id in sorted(self.ready & self.pairs.keys()):
            order, pair = self.orders[id], self.pairs[id]
            self.ready.remove(id)
            self.problem.pin(id, pair.worker)
            trip = pair.cost + math.dist(self.restaurants[order["restaurant"]], place(order))
            heapq.heappush(self.events, (now + math.ceil(trip / self.speed), DELIVERED, id))
            self.counts.update(orders=1, metres=pair.cost)

    def replay(self):
        while self.events:
            now, event, id = heapq.heappop(self.events)
            self.handle(now, event, id)
            self.follow(self.problem.solve())
            self.accept(now)
        return self.counts


def main(folder, *switch_costs):
    print("| switch cost | orders delivered | reassignments | saved | travel to a restaurant | added |")
    print("|---|---|---|---|---|---|")
    plain = Day(folder, 0).replay()
    for switch_cost in [0, *map(float, switch_costs or [50, 200, 500, 2000])]:
        day = Day(folder, switch_cost).replay() if switch_cost else plain
        saved = 1 - day["reassignments"] / plain["reassignments"]
        metres, plain_metres = (counts["metres"] / counts["orders"] for counts in (day, plain))
        print(
            f"| {switch_cost:g} m | {day['orders']:,} | {day['reassignments']:,} | {saved:.0%} "
            f"| {metres:.0f} m | {metres / plain_metres - 1:.1%} |"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
