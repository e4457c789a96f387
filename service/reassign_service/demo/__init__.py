"""A generated city that keeps changing, to show the service without any data."""
