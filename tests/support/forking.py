"""Start `reassign` commands by forking a process that has already imported the service and loaded the kernels.

Each is a real process with its own environment, sockets and store. It only skips the seconds of importing.
"""

import gc
import json
import os
import runpy
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]


class ForkServer:
    """It starts at the first request, so tests that need no service pay nothing."""

    def __init__(self):
        self._process = None
        self._lock = threading.Lock()
        self._environment = dict(os.environ)

    def _start(self):
        command = [sys.executable, "-c", f"import {__name__} as forking; forking.serve()"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=ROOT, env=self._environment, **pipes)

    def ask(self, **request):
        with self._lock:
            self._process = self._process or self._start()
            print(json.dumps(request), file=self._process.stdin, flush=True)
            answer = self._process.stdout.readline()
        assert answer, "the fork server has ended"
        return json.loads(answer)

    def launch(self, command, folder, environment, stdout, stderr):
        """The command is `python -m module ...` or `python -c program ...`. Its output is added to the two files."""
        files = {"stdout": str(stdout), "stderr": str(stderr)}
        pid = self.ask(command=command, folder=str(folder), environment=environment, **files)
        return ForkedProcess(self, pid)

    def close(self):
        if self._process:
            self._process.communicate()


class ForkedProcess:
    """The part of `subprocess.Popen` that the tests use."""

    def __init__(self, server, pid):
        self._server = server
        self.pid = pid
        self.returncode = None

    def poll(self):
        if self.returncode is None:
            self.returncode = self._server.ask(poll=self.pid)
        return self.returncode

    def wait(self, timeout=60):
        deadline = time.monotonic() + timeout
        while self.poll() is None:
            assert time.monotonic() < deadline, "the process did not end"
            time.sleep(0.002)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:  # The id stays this process's until `poll` has seen it end.
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def serve():
    """Answer requests on standard input until it closes, and then end the children that are left."""
    import reassign_service.cli
    import reassign_service.server  # noqa: F401
    from tests.support.kernels import forbid_late_kernels

    forbid_late_kernels()
    gc.freeze()
    children = set()
    for line in sys.stdin:
        request = json.loads(line)
        if "poll" in request:
            ended, status = os.waitpid(request["poll"], os.WNOHANG)
            children.discard(ended)
            answer = os.waitstatus_to_exitcode(status) if ended else None
        elif answer := os.fork():
            children.add(answer)
        else:
            _run_command(**request)
            return
        print(json.dumps(answer), flush=True)
    for pid in children:
        os.kill(pid, signal.SIGKILL)


def _run_command(command, folder, environment, stdout, stderr):
    with open(os.devnull) as nothing, open(stdout, "a") as output, open(stderr, "a") as errors:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
        os.dup2(output.fileno(), sys.stdout.fileno())
        os.dup2(errors.fileno(), sys.stderr.fileno())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    _python, option, program, *arguments = command
    sys.argv[1:] = arguments
    if option == "-m":
        runpy.run_module(program, run_name="__main__")
    else:
        exec(program, {"__name__": "__main__"})
