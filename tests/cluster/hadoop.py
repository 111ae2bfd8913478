"""HDFS, and YARN with two node managers: Apache's own servers, each a process on loopback."""

import json
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from urllib.request import ProxyHandler, Request, build_opener
from xml.sax.saxutils import escape

import psutil
from recipes import command
from services import HADOOP_VERSION, JAVA, free_ports, kill_with_children, maven, started, wait_for_line
from submitting import QUICK_JVM, SPARK_HOME, run

JARS = [
    f"org.apache.hadoop:hadoop-client-minicluster:{HADOOP_VERSION}",
    *(f"org.bouncycastle:{name}-jdk18on:1.82" for name in ("bcprov", "bcpkix", "bcutil")),
]
ANY_PORT = "127.0.0.1:0"
LOG_SETTINGS = """rootLogger.level = info
rootLogger.appenderRef.console.ref = console
appender.console.type = Console
appender.console.name = console
appender.console.target = SYSTEM_ERR
appender.console.layout.type = PatternLayout
appender.console.layout.pattern = %d{HH:mm:ss} %p %c{1}: %m%n
logger.memory.name = org.apache.hadoop.yarn.server.nodemanager.containermanager.monitor.ContainersMonitorImpl.audit
logger.memory.level = debug
"""
# Runs the rest of its command with an empty disk of its own over the folder that comes first.
HIDING = ["unshare", "--user", "--map-root-user", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"']
_open = build_opener(ProxyHandler({})).open


@cache
def can_hide_a_folder():
    return sys.platform == "linux" and subprocess.run([*HIDING, "/tmp", "true"]).returncode == 0


def write_site(path, settings):
    pairs = (f"<name>{key}</name><value>{escape(str(value))}</value>" for key, value in settings.items())
    path.write_text(f"<configuration>{''.join(f'<property>{pair}</property>' for pair in pairs)}</configuration>")


class Hadoop:
    def __init__(self, home, stack):
        self.home, self._stack = home, stack
        self.conf, self.hidden = home / "conf", home / "hidden"  # no container sees what is in the second
        self.nodes = {}
        self.conf.mkdir()
        self.hidden.mkdir()
        self._configure(*free_ports(6))
        self._servers = ":".join(str(maven(jar)) for jar in JARS)

    def start(self):
        run(self._java("hdfs.server.namenode.NameNode", "-format"), self.home)
        servers = {
            "hdfs.server.namenode.NameNode": "Processing first storage report",
            "hdfs.server.datanode.DataNode": "Successfully sent block report",
            "yarn.server.resourcemanager.ResourceManager": "Transitioned to active state",
        }
        logs = {name: self.home / f"{name.rpartition('.')[2]}.log" for name in servers}
        processes = {name: self._stack.enter_context(started(self._java(name), logs[name])) for name in servers}
        for name, ready in servers.items():
            wait_for_line(processes[name], logs[name], ready)
        self.start_nodes()

    def start_nodes(self):
        """Those of the two that are not running."""
        logs = {name: self.home / f"{name}.log" for name in ("first", "second") if name not in self.nodes}
        for name, log in logs.items():
            own = [f"-Dnode={name}"]
            if sys.platform == "linux":  # without libhadoop, it starts a chmod for each file of an archive
                own.append("-Djdk.lang.Process.launchMechanism=VFORK")
            manager = self._java("yarn.server.nodemanager.NodeManager", properties=own)
            hiding = [*HIDING, self.hidden] if can_hide_a_folder() else []
            self.nodes[name] = self._stack.enter_context(started([*hiding, *manager], log))
        for name, log in logs.items():
            wait_for_line(self.nodes[name], log, "Registered with ResourceManager")

    def kill_node(self, name):
        """As a power cut would: the node manager and its containers at once."""
        kill_with_children(self.nodes.pop(name))

    def kill_application(self, application):
        """As an operator would."""
        url = f"http://{self.web}/ws/v1/cluster/apps/{application['id']}/state"
        _open(Request(url, b'{"state": "KILLED"}', {"Content-Type": "application/json"}, method="PUT")).close()

    def running_on(self, name):
        """The command lines of the node's containers, as one text."""
        lines = []
        for child in psutil.Process(self.nodes[name].pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                lines += child.cmdline()
        return " ".join(lines)

    def last_application(self):
        return max(self.ask("apps")["apps"]["app"], key=lambda each: each["id"])

    def attempts(self, application):
        return len(self.ask(f"apps/{application['id']}/appattempts")["appAttempts"]["appAttempt"])

    def peaks(self, application):
        """The most MiB that the memory check saw in each container, the driver's first."""
        own = application["id"].replace("application", "container")
        logs = "".join((self.home / f"{name}.log").read_text() for name in self.nodes)
        peaks = {}
        for container, size, unit in re.findall(rf"({own}\w+): ([\d.]+) ([MG])B of [^;]* physical", logs):
            peaks[container] = max(peaks.get(container, 0), float(size) * {"M": 1, "G": 1024}[unit])
        return [peaks[container] for container in sorted(peaks)]

    def dfs(self, *arguments):
        """`hdfs dfs`."""
        return run(self._java("fs.FsShell", *arguments), self.home).stdout

    def shell(self, script, folder):
        """Run a script in which `hdfs dfs` works."""
        hdfs = shlex.join(map(str, self._java("fs.FsShell")))
        run(["bash", "-ec", f'hdfs() {{ {hdfs} "${{@:2}}"; }}\n{script}'], folder)

    def ask(self, path):
        """The resource manager's REST API."""
        with _open(f"http://{self.web}/ws/v1/cluster/{path}") as answer:
            return json.load(answer)

    def command(self, line):
        """With what a cluster's spark-defaults.conf would hold, which --properties-file replaces."""
        settings = {
            "spark.yarn.jars": f"local:{SPARK_HOME}/jars/*",
            "spark.yarn.am.extraJavaOptions": QUICK_JVM,
            "spark.yarn.am.waitTime": "600s",
            "spark.yarn.appMasterEnv.SPARK_LOCAL_IP": "127.0.0.1",
            "spark.executorEnv.SPARK_LOCAL_IP": "127.0.0.1",
        }
        return command(line, settings)

    @property
    def environment(self):
        return {"SPARK_HOME": SPARK_HOME, "HADOOP_CONF_DIR": self.conf}

    def submit(self, line, folder, status=0, **changes):
        return run(self.command(line), folder, status, **self.environment | changes)

    def _java(self, name, *arguments, properties=()):
        path = f"{self.conf}:{self._servers}:{SPARK_HOME}/jars/*"
        options = [*QUICK_JVM.split(), "-Xmx512m", "--add-opens=java.base/java.lang=ALL-UNNAMED", *properties]
        options.append(f"-Dlog4j.configurationFile={self.home}/log4j2.properties")
        return [JAVA, *options, "-cp", path, f"org.apache.hadoop.{name}", *arguments]

    def _configure(self, namenode, manager, scheduler, tracker, web, admin):
        self.web, self.hdfs = f"127.0.0.1:{web}", f"hdfs://127.0.0.1:{namenode}"
        (self.home / "log4j2.properties").write_text(LOG_SETTINGS)
        core = {"fs.defaultFS": self.hdfs, "hadoop.tmp.dir": self.home / "data"}
        hdfs = {
            "dfs.replication": 1,
            "dfs.namenode.http-address": ANY_PORT,
            "dfs.datanode.hostname": "127.0.0.1",
            **{f"dfs.datanode.{kind}": ANY_PORT for kind in ("address", "ipc.address", "http.address")},
        }
        yarn = {
            "yarn.resourcemanager.hostname": "127.0.0.1",
            "yarn.resourcemanager.address": f"127.0.0.1:{manager}",
            "yarn.resourcemanager.scheduler.address": f"127.0.0.1:{scheduler}",
            "yarn.resourcemanager.resource-tracker.address": f"127.0.0.1:{tracker}",
            "yarn.resourcemanager.admin.address": f"127.0.0.1:{admin}",
            "yarn.resourcemanager.webapp.address": self.web,
            "yarn.scheduler.minimum-allocation-mb": 128,
            "yarn.nodemanager.hostname": "127.0.0.1",
            **{f"yarn.nodemanager.{kind}": ANY_PORT for kind in ("address", "localizer.address", "webapp.address")},
            "yarn.nodemanager.local-dirs": f"{self.home}/${{node}}/local",
            "yarn.nodemanager.log-dirs": f"{self.home}/${{node}}/logs",
            "yarn.nodemanager.resource.memory-mb": 6144,
            "yarn.nodemanager.disk-health-checker.enable": "false",
            "yarn.nodemanager.pmem-check-enabled": "true",
            "yarn.nodemanager.resource.memory.enforced": "false",  # or the killing is left to cgroups, which are off
            "yarn.nodemanager.vmem-check-enabled": "false",  # address space, which any JVM reserves by gigabytes
            "yarn.nodemanager.container-monitor.interval-ms": 1000,
            "yarn.nm.liveness-monitor.expiry-interval-ms": 30_000,
        }
        queues = {"root.queues": "default", "root.default.capacity": 100, "maximum-am-resource-percent": 1}
        queues |= {"per-node-heartbeat.multiple-assignments-enabled": "false"}  # spreads a job over both nodes
        write_site(self.conf / "core-site.xml", core)
        write_site(self.conf / "hdfs-site.xml", hdfs)
        write_site(self.conf / "yarn-site.xml", yarn)
        write_site(self.conf / "capacity-scheduler.xml", {f"yarn.scheduler.capacity.{k}": v for k, v in queues.items()})


@contextmanager
def running(home):
    with ExitStack() as stack:
        hadoop = Hadoop(home, stack)
        hadoop.start()
        yield hadoop
