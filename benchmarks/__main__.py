"""Print the tables of docs/performance.md. Nothing else should run meanwhile."""

import argparse
import gc
from functools import partial
from pathlib import Path

from benchmarks import (
    batches,
    cliffs,
    console,
    interactions,
    large,
    locations,
    memory,
    page,
    phones,
    plot,
    preferences,
    repair,
    road_profiles,
    roads,
    scaling,
    served_cities,
    service,
    shapes,
    small,
    sparse,
    starts,
    survey,
    teams,
    warm,
)
from reassign.warm_up import warm_up


def million():
    large.million()
    served_cities.million()


SECTIONS = {
    "cities": locations.cities,
    "dispatch_fields": locations.dispatch_fields,
    "clock": locations.clock,
    "large_city": large.large_city,
    "million": million,
    "cliffs": cliffs.cliffs,
    "survey": survey.survey,
    "lines": repair.lines,
    "warm": warm.warm,
    "plot": plot.plot,
    "costs": repair.costs,
    "rules": repair.rules,
    "cold": batches.cold,
    "ticks": batches.ticks,
    "small": small.small,
    "depots": shapes.depots,
    "large_workers": shapes.large_workers,
    "spare_job": shapes.spare_job,
    "teams": teams.teams,
    "sparse": sparse.nearby,
    "memory": memory.dense,
    "requests": service.requests,
    "http_tick": served_cities.http_tick,
    "http_moves": served_cities.http_moves,
    "scaling": scaling.scaling,
    "writers": service.writers,
    "console": console.console,
    "subscribers": service.subscribers,
    "phones": phones.phones,
    "interference": service.interference,
    "starts": starts.starts,
    "recovery": starts.recovery,
    "methods": interactions.methods,
}
WITH_DATA = {
    "roads": roads.roads,
    "road_fields": roads.road_fields,
    "road_preparation": roads.road_preparation,
    "road_profiles": road_profiles.road_profiles,
    "console_streets": console.console_streets,
    "orlib": sparse.orlib,
    "compromise": preferences.compromise,
    "qaplib": interactions.quadratic,
    "celar": interactions.frequencies,
    "live": interactions.live,
}


def main():
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"default: all of {', '.join(SECTIONS | WITH_DATA)}")
    parser.add_argument("--data", type=Path, help=f"the folder of public instances, for {', '.join(WITH_DATA)}")
    parser.add_argument("--write", action="store_true", help="also put the tables into docs/performance.md")
    options = parser.parse_args()
    if unknown := set(options.sections) - (SECTIONS | WITH_DATA).keys():
        parser.error(f"there is no section {unknown.pop()}")
    warm_up()
    gc.freeze()  # as the service does: collections need not walk the compiler and the peers
    for name in options.sections or SECTIONS | WITH_DATA:
        print(f"\n## {name}")
        if name in WITH_DATA and not options.data:
            print("\nSkipped: it needs --data.")
            continue
        tables = page.output_of(SECTIONS.get(name) or partial(WITH_DATA[name], options.data))
        if options.write:
            page.write(name, tables)


if __name__ == "__main__":
    main()
