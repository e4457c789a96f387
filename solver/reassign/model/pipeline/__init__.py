"""The way from what callers give to what the engine minimises.

given costs ─┐
             ├─> source ──> raw costs ──> criterion ──> the engine's costs
  locations ─┘                   ranks ──┘
"""
