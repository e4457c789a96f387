"""Keep problems on networks, in format 4: python -m tests.stored.make_roads NAME"""

import sys

from tests.stored import make_sample
from tests.support.processes import command_line, path_of
from tests.support.served_networks import create_on, put_street


def fill(service, export):
    put_street(service, "base", 10)
    service.http.put("/v1/networks/traffic?base=base", content="0,1,18\n").raise_for_status()
    put_street(service, "other", 7)
    for id, first in (("whole", "base"), ("journal", "other")):
        create_on(service, id, first)
        service.send(id, [{"op": "patch_worker", "id": "bo", "profile": "foot"}]).raise_for_status()
        service.http.patch(path_of(id), json={"network": "traffic"}).raise_for_status()
    service.http.delete("/v1/networks/base").raise_for_status()  # This gives "whole" a snapshot.
    for command in (("export", "whole", export), ("import", export, "--id", "imported")):
        command_line(*command, "--store", service.store).check_returncode()
    return make_sample.expectations(service)


if __name__ == "__main__":
    make_sample.main(sys.argv[1], fill)
