"""Networks in the service. `catalog.py` is the door: it stores them, and shares each among this process's problems."""
