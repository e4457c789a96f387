"""Subscribers, and what each of them is sent."""
