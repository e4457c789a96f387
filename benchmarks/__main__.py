"""Print the tables of docs/performance.md. Nothing else should run meanwhile."""

import argparse
import gc
from pathlib import Path

from benchmarks import batches, interactions, memory, plot, preferences, repair, service, sparse, starts
from reassign.warm_up import warm_up

SECTIONS = {
    "lines": repair.lines,
    "plot": plot.plot,
    "costs": repair.costs,
    "rules": repair.rules,
    "cold": batches.cold,
    "ticks": batches.ticks,
    "sparse": sparse.nearby,
    "memory": memory.dense,
    "requests": service.requests,
    "writers": service.writers,
    "subscribers": service.subscribers,
    "interference": service.interference,
    "starts": starts.starts,
    "recovery": starts.recovery,
    "methods": interactions.methods,
}
WITH_DATA = {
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
    options = parser.parse_args()
    if unknown := set(options.sections) - (SECTIONS | WITH_DATA).keys():
        parser.error(f"there is no section {unknown.pop()}")
    warm_up()
    gc.freeze()  # as the service does: collections need not walk the compiler and the peers
    for name in options.sections or SECTIONS | WITH_DATA:
        print(f"\n## {name}")
        if name in SECTIONS:
            SECTIONS[name]()
        elif options.data:
            WITH_DATA[name](options.data)
        else:
            print("\nSkipped: it needs --data.")


if __name__ == "__main__":
    main()
