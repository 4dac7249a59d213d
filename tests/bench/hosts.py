"""Computers for tests, each with its own address, host name, LSL settings and clock. Linux only.

They are namespaces that are joined to each other alone: there is no route, and no link to this
machine's network. None has a name, so parallel tests cannot collide, and each ends with its last
process. Those end with the test, even if it is killed. Root is not needed where the system lets
users make namespaces and open /dev/net/tun.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from unittest import mock

from tests.bench import lab as lab_module

HOUR = 3600
_ROOT = Path(__file__).parents[2]
_ADDRESSES = [f"10.77.0.{number}" for number in (1, 2, 3)]
_PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
# One of PsychoPy's dependencies installs a package named `tests`, which would hide ours.
_CALL = """
import sys, types
sys.modules["tests"] = types.ModuleType("tests")
sys.modules["tests"].__path__ = ["tests"]
from {function.__module__} import {function.__name__}
{function.__name__}(**{arguments!r})
"""


def _end(process):
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(BrokenPipeError):
            pipe.close()


class Network(ExitStack):
    """A switch, to which `host` adds up to three computers."""

    def __init__(self):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        script = Path(__file__).with_name("network_switch.py")
        alone = ["unshare", "--user", "--map-root-user", "--net"]
        self._switch = subprocess.Popen([*alone, sys.executable, "-I", script], **_PIPES)
        self.callback(_end, self._switch)
        # A real switch does not wait for a processor. Only root may ask for that.
        with suppress(PermissionError):
            os.sched_setscheduler(self._switch.pid, os.SCHED_FIFO, os.sched_param(50))
        self.prefix = _entering(self._switch.pid)
        self._free = list(_ADDRESSES)

    def host(self, name, ahead=0):
        """A computer whose LSL clock is `ahead` whole seconds ahead of this machine's."""
        host = Host(self, name, self._free.pop(0), ahead)
        self.callback(host.switch_off)
        return host

    def set_port(self, port, **settings):
        with suppress(BrokenPipeError):
            print(json.dumps({"port": port, **settings}), file=self._switch.stdin, flush=True)
        assert self._switch.stdout.readline() == "done\n", (
            "The test hosts need user namespaces and /dev/net/tun. Allow those, or run as root."
        )


def _entering(pid, *more):
    return ["nsenter", f"--target={pid}", "--user", "--preserve-credentials", "--net", *more]


class Host:
    def __init__(self, network, name, address, ahead):
        self.name, self.address = name, address
        self._network, self._port = network, f"cable{address[-1]}"
        self._config = network.folder / f"{self._port}.cfg"
        self.env = {"LSLAPICFG": str(self._config)}
        self.know(_ADDRESSES)
        self._processes = []
        self.switch_on(ahead)

    def know(self, peers):
        """Have the programs that start from now on look for streams at these addresses alone."""
        self._config.write_text(
            "[ports]\nIPv6 = disable\n"
            "[multicast]\nResolveScope = machine\nMachineAddresses = {127.0.0.1}\n"
            f"[lab]\nKnownPeers = {{{', '.join(peers)}}}\n[log]\nlevel = -3\n"
        )

    def switch_on(self, ahead):
        self.ahead, network = ahead, self._network
        network.set_port(self._port)
        own = ["unshare", "--net", "--uts", "--time", f"--monotonic={ahead}", "--fork"]
        # The shell holds the namespaces until its input ends.
        script = 'hostname "$0" && echo $$ && read _'
        holder = subprocess.Popen([*network.prefix, *own, "sh", "-c", script, self.name], **_PIPES)
        self._processes.append(holder)
        pid = int(holder.stdout.readline())
        self.prefix = [*_entering(pid, "--uts", "--time"), "setpriv", "--pdeathsig", "KILL"]
        move = ["ip", "link", "set", self._port, "netns", str(pid)]
        subprocess.run([*network.prefix, *move], check=True)
        self.run(
            "ip", "-batch", "-",
            input=f"link set lo up\naddress add {self.address}/24 dev {self._port}\n"
            f"link set {self._port} address 02:00:00:00:00:0{self.address[-1]} up\n",
        )  # fmt: skip

    def switch_off(self):
        """Cut its power, so that it closes no connection."""
        self._network.set_port(self._port, gone=True)
        while self._processes:
            _end(self._processes.pop())

    def run(self, *command, input=""):
        done = subprocess.run(
            [*self.prefix, *map(str, command)],
            env=os.environ | self.env, input=input, capture_output=True, text=True, timeout=120,
        )  # fmt: skip
        assert done.returncode == 0, done.stderr
        return done.stdout

    def start(self, function, **arguments):
        """Call one of `host_programs` on this host, and wait for its first word.

        Gives a function that sends it a line and returns its answer.
        """
        code = _CALL.format(function=function, arguments=arguments)
        process = subprocess.Popen(
            [*self.prefix, sys.executable, "-c", code],
            cwd=_ROOT, env=os.environ | self.env, **_PIPES,
        )  # fmt: skip
        self._processes.append(process)
        assert process.stdout.readline(), f"{function.__name__} did not start"

        def ask(line=""):
            print(line, file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        return ask

    def paradigm(self, lab, *arguments):
        """Start the command on this host, in the lab's folder and on its screen."""
        with (
            mock.patch.object(lab_module, "COMMAND", [*self.prefix, *lab_module.COMMAND]),
            mock.patch.dict(lab.env, self.env),
        ):
            return lab.start(*arguments)

    def delay(self, outward, inward=None, jitter=0.0):
        """Delay each frame by these seconds, and by up to `jitter` more."""
        inward = outward if inward is None else inward
        self._network.set_port(self._port, outward=outward, inward=inward, jitter=jitter)

    @contextmanager
    def unplugged(self, given_up_by=()):
        """Its cable loses every frame meanwhile, and no computer is told.

        The hosts in `given_up_by` abort their connections over it, as a system may do that sees
        its link go down or gets no answer for long. The others' TCP rides the loss out.
        """
        self._network.set_port(self._port, up=False)
        try:
            for host in given_up_by:
                over_link = ("not", "dst", host.address, "and", "not", "dst", "127.0.0.1")
                if host is not self:
                    over_link = ("dst", self.address)
                host.run("ss", "--kill", "--tcp", *over_link)
            yield
        finally:
            self._network.set_port(self._port, up=True)

    def firewall(self, *rules):
        """Drop what comes in over its cable and matches one of these rules of nftables."""
        drops = "".join(f"iifname {self._port} {rule} drop\n" for rule in rules)
        chain = f"chain wall {{\ntype filter hook input priority 0\n{drops}}}"
        self.run("nft", "-f", "-", input=f"flush ruleset\ntable ip wall {{\n{chain}\n}}\n")
