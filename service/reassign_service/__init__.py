"""The server and the command line. Its modules are internal: use the routes and the `reassign` command."""
