"""A town that a river divides, in which the nearest courier is not the quickest."""

ORDER = (50.002, 8.0)
ACROSS_THE_RIVER = (50.0, 8.0)
ON_THE_SAME_BANK = (50.002, 8.006)


def write_river_town(path):
    """Two banks run east for 1.4 km to the road bridge. A footbridge joins their western ends."""
    corners = {1: (50.0, 8.0), 2: (50.0, 8.02), 3: (50.002, 8.02), 4: (50.002, 8.0)}
    ways = {1: ("residential", [1, 2, 3, 4]), 2: ("footway", [1, 4])}
    nodes = "".join(f'<node id="{id}" lat="{lat}" lon="{lon}"/>' for id, (lat, lon) in corners.items())
    roads = "".join(
        f'<way id="{id}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + f'<tag k="highway" v="{kind}"/></way>'
        for id, (kind, refs) in ways.items()
    )
    path.write_text(f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">{nodes}{roads}</osm>')
    return path
