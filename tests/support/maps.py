"""Small OpenStreetMap files, drawn in metres east and north of a point on the equator."""

import math
from xml.sax.saxutils import quoteattr

_METRES_A_DEGREE = 6_371_008.8 * math.pi / 180


def location(east, north):
    return round(north / _METRES_A_DEGREE, 7), round(10 + east / _METRES_A_DEGREE, 7)


def tags_of(text):
    """From `key=value,key=value`."""
    return dict(pair.split("=") for pair in text.split(",") if pair)


def way(nodes, tags=""):
    """A residential street, unless the tags say otherwise."""
    stated = tags_of(tags)
    return nodes, stated if "route" in stated else {"highway": "residential"} | stated


def osm_xml(nodes, ways, restrictions=(), node_tags=None):
    """Ways are numbered from 1. A restriction is its from way, its via node, its to way and its tags."""

    def written(tags):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())

    lines = []
    for id, place in nodes.items():
        latitude, longitude = location(*place)
        tags = written(tags_of((node_tags or {}).get(id, "")))
        lines.append(f'<node id="{id}" lat="{latitude:.7f}" lon="{longitude:.7f}">{tags}</node>')
    for id, (members, tags) in enumerate(ways, 1):
        references = "".join(f'<nd ref="{member}"/>' for member in members)
        lines.append(f'<way id="{id}">{references}{written(tags)}</way>')
    for id, (*members, tags) in enumerate(restrictions, 1):
        roles = zip(("way", "node", "way"), members, ("from", "via", "to"), strict=True)
        references = "".join(f'<member type="{kind}" ref="{member}" role="{role}"/>' for kind, member, role in roles)
        lines.append(f'<relation id="{id}">{references}{written({"type": "restriction"} | tags_of(tags))}</relation>')
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *lines, "</osm>"])
