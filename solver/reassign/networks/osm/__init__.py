"""From an OpenStreetMap extract to a graph of roads.

A way is a line of nodes with tags, and a segment is the part of it between two nodes that follow each other.
A profile turns the tags into speeds, and each direction of a segment that it may use into an edge.
"""

from reassign.networks.osm.reader import read_osm

__all__ = ["read_osm"]
