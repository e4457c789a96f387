"""What requests and problems share in this process: memory, threads, and the limits on ids and sizes."""
