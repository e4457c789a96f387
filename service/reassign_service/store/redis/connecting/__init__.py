"""From a store URL to a client, and what its failures mean."""
