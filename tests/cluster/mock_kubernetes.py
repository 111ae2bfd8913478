"""A mock of Kubernetes on loopback: enough of its API for Spark, one role, and pods that run as local processes.

A pod runs as the entry point of Spark's image would run it. Its volumes are folders, and services and pods are all
at 127.0.0.1. A caller's token is the name of its service account.
"""

import base64
import hashlib
import json
import re
import struct
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import RLock, Thread
from urllib.parse import parse_qsl, urlsplit
from uuid import uuid4

from services import JAVA, kill_with_children, started
from submitting import QUICK_JVM

ADMIN = "admin"
_WEBSOCKET_GUID = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"  # of RFC 6455
_EXECUTOR_FLAGS = {
    "driver-url": "DRIVER_URL",
    "executor-id": "EXECUTOR_ID",
    "cores": "EXECUTOR_CORES",
    "app-id": "APPLICATION_ID",
    "hostname": "EXECUTOR_POD_IP",
    "resourceProfileId": "RESOURCE_PROFILE_ID",
    "podName": "EXECUTOR_POD_NAME",
}


class Kubernetes:
    """`image` is the folder that stands for the image's /opt. `allowed` has each account's (verb, resource) pairs."""

    def __init__(self, home, image, allowed, secrets, stack):
        self.home, self.image, self.allowed, self.secrets = home, image, allowed, secrets
        self.url, self.is_up = None, True
        self.objects, self.events, self.refused, self.processes = {}, [], [], {}
        self._stack, self._lock = stack, RLock()

    def environment(self, account):
        return {
            "SPARK_HOME": self.image / "spark",
            "KUBERNETES_MASTER": self.url,
            "KUBERNETES_AUTH_TOKEN": account,
            "KUBERNETES_AUTH_TRYKUBECONFIG": "false",
            "KUBERNETES_AUTH_TRYSERVICEACCOUNT": "false",
        }

    def pods(self, role):
        """The last state of each pod, deleted ones too."""
        states = {each["metadata"]["name"]: each for resource, _, each in self.events if resource == "pods"}
        return [pod for pod in states.values() if pod["metadata"]["labels"]["spark-role"] == role]

    def log(self, pod):
        return self.home / pod["metadata"]["name"] / "log"

    def matching(self, resource, name, query):
        with self._lock:
            stored = [each for (kind, _), each in self.objects.items() if kind == resource]
        return [each for each in stored if _selected(each, name, query)]

    def store(self, resource, body):
        with self._lock:
            earlier = self.objects.get((resource, body["metadata"]["name"]))
            own = {"uid": str(uuid4()), "namespace": "default", "creationTimestamp": _now()}
            body["metadata"] = own | body["metadata"] | {"resourceVersion": str(len(self.events) + 1)}
            if resource == "pods" and not earlier:
                body["status"] = {"phase": "Pending", "startTime": _now()}
                Thread(target=self._run, args=[body], daemon=True).start()
            self.objects[resource, body["metadata"]["name"]] = body
            self.events.append((resource, "MODIFIED" if earlier else "ADDED", body))
        return body

    def delete(self, resource, each):
        with self._lock:
            if self.objects.pop((resource, each["metadata"]["name"]), None):
                self.events.append((resource, "DELETED", each))
        if process := self.processes.get(each["metadata"]["name"]):
            kill_with_children(process)

    def _run(self, pod):
        name, (container,) = pod["metadata"]["name"], pod["spec"]["containers"]
        (folder := self.home / name).mkdir()
        mounts = {mount["mountPath"]: str(folder / mount["name"]) for mount in container["volumeMounts"]}

        def here(text):
            for path, local in mounts.items():
                text = text.replace(path, local)
            text = re.sub(r"(?<![\w.-])/opt/", f"{self.image}/", text)
            return re.sub(r"[\w-]+\.default\.svc", "127.0.0.1", text)

        for volume in pod["spec"]["volumes"]:
            (folder / volume["name"]).mkdir()
            for file, text in self._files_of(volume).items():
                (folder / volume["name"] / file).write_text(here(text))
        variables = {each["name"]: here(self._value_of(each)) for each in container["env"]}
        variables |= self.environment(pod["spec"].get("serviceAccountName", "default"))
        variables["SPARK_LOCAL_HOSTNAME"] = "127.0.0.1"
        command = self._entry_point([here(word) for word in container["args"]], variables)
        process = self.processes[name] = self._stack.enter_context(started(command, folder / "log", **variables))
        self._set_status(pod, "Running", {"running": {"startedAt": _now()}})
        status = process.wait()
        self._set_status(pod, "Failed" if status else "Succeeded", {"terminated": {"exitCode": status}})

    def _files_of(self, volume):
        """A pod waits for its config map, which Spark makes after it."""
        if "configMap" not in volume:
            return {}
        while not (found := self.matching("configmaps", volume["configMap"]["name"], {})):
            time.sleep(0.1)
        return found[0]["data"]

    def _value_of(self, variable):
        source = variable.get("valueFrom", {})
        if secret := source.get("secretKeyRef"):
            return self.secrets[secret["name"]][secret["key"]]
        return "127.0.0.1" if "fieldRef" in source else variable.get("value", "")

    def _entry_point(self, arguments, variables):
        spark = self.image / "spark"
        if arguments[0] == "driver":
            binding = f"--conf=spark.driver.bindAddress={variables['SPARK_DRIVER_BIND_ADDRESS']}"
            return [spark / "bin" / "spark-submit", binding, "--deploy-mode", "client", *arguments[1:]]
        options = [value for key, value in variables.items() if key.startswith("SPARK_JAVA_OPT_")]
        java = [JAVA, *options, *QUICK_JVM.split(), f"-Xmx{variables['SPARK_EXECUTOR_MEMORY']}"]
        flags = [word for flag, key in _EXECUTOR_FLAGS.items() for word in (f"--{flag}", variables[f"SPARK_{key}"])]
        backend = "org.apache.spark.scheduler.cluster.k8s.KubernetesExecutorBackend"
        return [*java, "-cp", f"{spark}/jars/*", backend, *flags]

    def _set_status(self, pod, phase, state):
        container = {"name": pod["spec"]["containers"][0]["name"], "state": state}
        status = {"phase": phase, "startTime": _now(), "containerStatuses": [container]}
        with self._lock:
            for current in self.matching("pods", pod["metadata"]["name"], {}):
                self.store("pods", current | {"status": status})


class _Api(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def _answer(self):
        cluster, url = self.server.cluster, urlsplit(self.path)
        query, body = dict(parse_qsl(url.query)), self._body()
        if not (path := re.fullmatch(r"/(?:api|apis/[\w.]+)/v1/namespaces/default/(\w+)/?(.*)", url.path)):
            return self._fail(404, "NotFound")
        resource, name = path.groups()
        verb = self._verb(name, query)
        account = self.headers.get("Authorization", "").removeprefix("Bearer ")
        if account != ADMIN and (verb, resource) not in cluster.allowed.get(account, ()):
            cluster.refused.append((account, verb, resource))
            return self._fail(403, "Forbidden")
        found = cluster.matching(resource, name, query)
        if verb == "watch":
            return self._watch(resource, query)
        if verb == "create" or (verb == "patch" and not found):
            return self._send(201, cluster.store(resource, json.loads(body)))
        if name and not found:
            return self._fail(404, "NotFound")
        if verb.startswith("delete"):
            for each in found:
                cluster.delete(resource, each)
        version = {"resourceVersion": str(len(cluster.events))}
        self._send(200, found[0] if name else {"apiVersion": "v1", "kind": "List", "metadata": version, "items": found})

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = _answer

    def _body(self):
        if self.headers.get("Transfer-Encoding") != "chunked":
            return self.rfile.read(int(self.headers.get("Content-Length", 0)))
        chunks = []
        while chunk := self.rfile.read(int(self.rfile.readline(), 16) + 2)[:-2]:
            chunks.append(chunk)
        return b"".join(chunks)

    def _verb(self, name, query):
        if query.get("watch") == "true":
            return "watch"
        if not name:
            return {"GET": "list", "POST": "create", "DELETE": "deletecollection"}[self.command]
        return {"GET": "get", "PUT": "update", "PATCH": "patch", "DELETE": "delete"}[self.command]

    def _watch(self, resource, query):
        accept = hashlib.sha1((self.headers["Sec-WebSocket-Key"] + _WEBSOCKET_GUID).encode()).digest()
        self.send_response(101)
        self.send_header("Upgrade", "websocket")
        self.send_header("Connection", "Upgrade")
        self.send_header("Sec-WebSocket-Accept", base64.b64encode(accept).decode())
        self.end_headers()
        self.close_connection = True
        cluster, sent = self.server.cluster, int(query.get("resourceVersion", 0))
        self.connection.settimeout(0.1)
        while cluster.is_up:
            for kind, change, each in cluster.events[sent:]:
                sent += 1
                if kind == resource and _selected(each, "", query):
                    text = json.dumps({"type": change, "object": each}).encode()
                    self.wfile.write(struct.pack("!BBH", 0x81, 126, len(text)) + text)
            with suppress(TimeoutError):
                if self.connection.recv(1024)[:1] in (b"", b"\x88"):  # the client has left, or is closing
                    return

    def _fail(self, code, reason):
        self._send(code, {"apiVersion": "v1", "kind": "Status", "status": "Failure", "reason": reason, "code": code})

    def _send(self, code, answer):
        data = json.dumps(answer).encode()
        self.send_response(code)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, pattern, *values):
        print(pattern % values, file=sys.stderr)


def _selected(each, name, query):
    name = name or query.get("fieldSelector", "").partition("metadata.name=")[2]
    if name and each["metadata"]["name"] != name:
        return False
    labels = each["metadata"].get("labels", {})
    for key, operator, values in re.findall(r"([\w./-]+)(!=|=| in )(\(.*?\)|[^,]*)", query.get("labelSelector", "")):
        if (labels.get(key) in values.strip("()").split(",")) == (operator == "!="):
            return False
    return True


def _now():
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())


@contextmanager
def running(home, image, allowed, secrets):
    with ExitStack() as stack, ThreadingHTTPServer(("127.0.0.1", 0), _Api) as server:
        cluster = server.cluster = Kubernetes(home, image, allowed, secrets, stack)
        cluster.url = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield cluster
        finally:
            cluster.is_up = False
            server.shutdown()
