"""Which network a problem is on, and by which of its profiles each worker travels."""

from collections.abc import Callable
from typing import NoReturn, TypeAlias

from reassign.costs.table import CostTable
from reassign.errors import refusal_of
from reassign.history import History
from reassign.model.roster import Roster
from reassign.networks.network import Network, labeller_of
from reassign.schema.settings import SettingChanges

FindNetwork: TypeAlias = Callable[[str], Network]
"""It gives the network that has an id, or raises `InputError`."""


def refuse_network_id(id: str) -> NoReturn:
    raise refusal_of("network", f"network must be a reassign.Network, not {id!r:.40}; ids are for the service")


def network_for(given: object, find_network: FindNetwork) -> Network | None:
    """The network that a value of the setting stands for."""
    if isinstance(given, str):
        return find_network(given)
    if given is None or isinstance(given, Network):
        return given
    raise refusal_of("network", f"network must be a reassign.Network or None, not {given!r:.40}")


def with_metric_of(network: Network, changes: SettingChanges) -> SettingChanges:
    """Changes to the settings of a problem that will be on this network."""
    metric = changes.get("metric", network.metric)
    if metric is None and "network" not in changes:
        raise refusal_of("metric", "a problem on a network needs its metric; set network to null (None) as well")
    if metric not in (None, network.metric):
        raise refusal_of("metric", f'the metric of the network is "{network.metric}", so it cannot be {metric!r:.40}')
    return changes | {"metric": network.metric}


class Profiles:
    """They are kept without a network too, since one may come."""

    def __init__(self, history: History, workers: Roster) -> None:
        self._history = history
        self._workers = workers
        self._names: dict[int, str] = {}

    def of_worker(self, worker: int) -> str | None:
        return self._names.get(worker)

    def load(self, names: dict[int, str], network: Network | None, table: CostTable) -> None:
        """As `set`, for all the first workers of a problem."""
        if names:
            self._history.put_all(self._names, names)
            self.put_table_on(network, table)

    def set(self, worker: int, name: str | None, network: Network | None, table: CostTable) -> None:
        self._history.put(self._names, worker, name)
        if network:
            table.locations.set_profile(worker, self._number_in(network, worker))

    def put_table_on(self, network: Network | None, table: CostTable) -> None:
        if network:
            worker_with = {name: worker for worker, name in reversed(self._names.items())}
            number_of = {name: self._number_in(network, worker) for name, worker in worker_with.items()}
            numbers = {worker: number_of[name] for worker, name in self._names.items()}
            table.set_network(labeller_of(network), numbers)
        elif table.locations.labeller:
            table.set_network(None, {})

    def _number_in(self, network: Network, worker: int) -> int:
        name = self._names.get(worker, network.profiles[0])
        if name not in network.profiles:
            known = ", ".join(map(repr, network.profiles))
            id = self._workers.id_at[worker]
            raise refusal_of("profile", f"worker {id!r} has the profile {name!r}, but the network has only {known}")
        return network.profiles.index(name)
