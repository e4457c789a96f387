"""Plain readers. Each carries out a `Reading`, and none looks at what a heading means."""
