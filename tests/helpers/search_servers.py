"""Stock Solr and OpenSearch servers on loopback, from the folder that `make install-servers` filled."""

import base64
import hashlib
import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path

VARIABLE = "OCRDEX_TEST_SERVERS"
NOBODY = 65534  # neither server runs as root
QUICK_JAVA = "-XX:TieredStopAtLevel=1 -XX:-AlwaysPreTouch"  # they live for minutes

_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def call(url, body=None, method=None, login=None):
    """A client that shares no code with ocrdex's."""
    headers = {"Content-Type": "application/json"}
    if login:
        headers["Authorization"] = "Basic " + base64.b64encode(":".join(login).encode()).decode()
    data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
    with _direct.open(urllib.request.Request(url, data, headers, method=method), timeout=180) as response:
        return json.load(response)


def free_port(*offsets):
    """Below the ports that the system hands out, and free at each offset too."""
    for port in range(12000 + os.getpid() % 200 * 50, 30000):
        try:
            for offset in (0, *offsets):
                with socket.socket() as probe:
                    probe.bind(("127.0.0.1", port + offset))
        except OSError:
            continue
        if port not in _taken:
            _taken.add(port)
            return port
    raise RuntimeError("No port is free.")


_taken = set()


class Server:
    """`url` is what a collection's name is added to."""

    login = None

    def __init__(self, prefix):
        self.prefix = Path(prefix).resolve()
        self.home = Path(tempfile.mkdtemp(prefix="ocrdex-server-"))
        self.process = None

    def launch(self):
        as_nobody = {}
        if os.geteuid() == 0:
            as_nobody = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
            for path in self.home, *self.home.rglob("*"):
                os.chown(path, NOBODY, NOBODY)
        environment = {"PATH": f"{self.prefix}/bin:/usr/bin:/bin", "HOME": str(self.home), **self.environment}
        with open(self.home / "console.log", "ab") as console:
            self.process = subprocess.Popen(
                self.command,
                env=environment,
                cwd=self.home,
                stdout=console,
                stderr=console,
                start_new_session=True,
                **as_nobody,
            )
        return self

    def wait(self):
        deadline = time.monotonic() + 300
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                if self.is_ready():
                    return self
            except (OSError, ValueError):
                pass
            time.sleep(0.3)
        raise RuntimeError(f"The server did not start:\n{(self.home / 'console.log').read_text()[-3000:]}")

    def kill(self):
        if self.process and self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def close(self):
        self.kill()
        shutil.rmtree(self.home, ignore_errors=True)

    def call(self, path, body=None, method=None):
        return call(f"{self.url}/{path}", body, method, self.login)


class Solr(Server):
    kind = "solr"

    def __init__(self, folder, cloud=True, login=None):
        super().__init__(Path(folder, "solr"))
        self.cloud, self.login, port = cloud, login, free_port(-1000, 1000)  # for stopping, and for ZooKeeper
        self.url = f"http://127.0.0.1:{port}/solr"
        self.stock = self.prefix / "libexec/apache-solr/server/solr"
        self.command = [self.prefix / "bin/solr", "start", "-f", "-p", str(port), "-m", "512m"]
        self.command += ["--solr-home", self.home, *([] if cloud else ["--user-managed"])]
        self.environment = {
            "JAVA_HOME": str(self.prefix / "lib/jvm"),
            "SOLR_HOST_BIND": "127.0.0.1",
            "SOLR_HOST_ADVERTISE": "127.0.0.1",
            "SOLR_LOGS_DIR": str(self.home / "logs"),
            "SOLR_PID_DIR": str(self.home),
            "SOLR_ULIMIT_CHECKS": "false",
            "GC_TUNE": "-XX:+UseSerialGC",
            "SOLR_OPTS": f"{QUICK_JAVA} -DzkClientTimeout=8000",  # a restart waits for the old session to end
        }
        shutil.copy(self.stock / "zoo.cfg", self.home)
        if login:
            salt = b"salt"
            digest = hashlib.sha256(hashlib.sha256(salt + login[1].encode()).digest()).digest()
            credentials = {login[0]: f"{base64.b64encode(digest).decode()} {base64.b64encode(salt).decode()}"}
            plugin = {"class": "solr.BasicAuthPlugin", "blockUnknown": True, "credentials": credentials}
            (self.home / "security.json").write_text(json.dumps({"authentication": plugin}))

    def is_ready(self):
        if not self.cloud:
            return "status" in self.call("admin/cores")
        cluster = self.call("admin/collections?action=CLUSTERSTATUS")["cluster"]
        return cluster["live_nodes"] and all(
            one["health"] == "GREEN" and self.call(f"{name}/select?q=*:*&rows=0")
            for name, one in cluster["collections"].items()
        )

    def create_core(self, name):
        """As `solr create` does."""
        shutil.copytree(self.stock / "configsets/_default/conf", self.home / name / "conf")
        if os.geteuid() == 0:
            for path in self.home / name, *(self.home / name).rglob("*"):
                os.chown(path, NOBODY, NOBODY)
        self.call(f"admin/cores?action=CREATE&name={name}&instanceDir={name}")


class OpenSearch(Server):
    kind = "opensearch"

    def __init__(self, folder):
        super().__init__(Path(folder, "opensearch"))
        port, stock = free_port(1000), self.prefix / "libexec/opensearch"
        self.url = f"http://127.0.0.1:{port}"
        shutil.copytree(stock / "config", self.home / "config")
        options = self.home / "config/jvm.options"
        options.write_text(options.read_text().replace("logs/", f"{self.home}/"))
        settings = {
            "network.host": "127.0.0.1",
            "http.port": port,
            "transport.port": port + 1000,
            "discovery.type": "single-node",
            "path.data": self.home / "data",
            "path.logs": self.home / "logs",
            "cluster.routing.allocation.disk.threshold_enabled": "false",
        }
        self.command = [stock / "bin/opensearch", *(f"-E{name}={value}" for name, value in settings.items())]
        self.environment = {
            "OPENSEARCH_JAVA_HOME": str(self.prefix / "lib/jvm"),
            "OPENSEARCH_PATH_CONF": str(self.home / "config"),
            "OPENSEARCH_TMPDIR": str(self.home),
            "OPENSEARCH_JAVA_OPTS": f"-Xms512m -Xmx512m {QUICK_JAVA}",
        }

    def is_ready(self):
        return self.call("_cluster/health?wait_for_status=yellow&timeout=5s")["status"] != "red"
