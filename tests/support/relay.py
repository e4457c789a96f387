"""A TCP relay between two of the tests' own processes, which can lose a reply."""

import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, target_port, trigger=b"EVALSHA"):
        self._target, self._trigger = target_port, trigger
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.replies_to_drop = self.dropped = 0
        """The next requests that hold the trigger are delivered, and their connections cut instead of a reply."""

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *error):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=[self._listener.accept()[0]], daemon=True).start()

    def _serve(self, client):
        with client, suppress(OSError), socket.create_connection(("127.0.0.1", self._target)) as server:
            doomed = threading.Event()
            replies = threading.Thread(target=self._pump, args=[server, client, doomed, False], daemon=True)
            replies.start()
            self._pump(client, server, doomed, True)
            replies.join()

    def _pump(self, source, sink, doomed, carries_requests):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1 << 16):
                if carries_requests and self.replies_to_drop > 0 and self._trigger in data:
                    self.replies_to_drop -= 1
                    doomed.set()
                elif not carries_requests and doomed.is_set():
                    self.dropped += 1
                    break
                sink.sendall(data)
        for end in (source, sink):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
