"""How each layout of costs answers `core.scanner`. This is where the engine chooses by layout."""

from reassign.costs.side import Layout
from reassign.linear.core.scanner import Scanner
from reassign.linear.scan.block import BlockScanner
from reassign.linear.scan.edges import EdgeScanner
from reassign.linear.scan.hubs import HubScanner
from reassign.linear.scan.points import PointScanner

SCANNERS: dict[int, type[Scanner]] = {
    Layout.BLOCK: BlockScanner,
    Layout.EDGES: EdgeScanner,
    Layout.POINTS: PointScanner,
    Layout.NETWORK: HubScanner,
}
