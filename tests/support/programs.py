"""Programs that a machine may lack. A test that needs one of them is then skipped."""

import os
import re
import shutil

import httpx
import pytest

from tests.support.data import ROOT
from tests.support.processes import Process, free_port


def program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") or pytest.skip(f"needs {name}")


class Nginx(Process):
    def __init__(self, folder, ports):
        self.port = free_port()
        self.http = httpx.Client(base_url=f"http://127.0.0.1:{self.port}", trust_env=False)
        text = (ROOT / "deploy/nginx.conf").read_text().replace("listen 8000", f"listen 127.0.0.1:{self.port}")
        text = re.sub(r"replica(\d):8000", lambda found: f"127.0.0.1:{ports[int(found[1]) - 1]}", text)
        text = re.sub(r" resolve(?=;)|resolver .*;", "", text)  # The replicas have addresses here.
        folders = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        alone = "daemon off; master_process off; pid nginx.pid; error_log stderr;"
        super().__init__(folder, [program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr", "-g", alone])
        (folder / "nginx.conf").write_text(text.replace("http {", "http {" + folders))

    def is_ready(self):
        return self.http.get("/readyz").is_success
