"""Installs the .deb into a scratch Debian with no .NET, and with a network of its own.

systemd is installed there but not booted. The station is started as its unit says, and traced, so that each system call and
kind of socket that it uses can be held against what the unit allows.
"""

import contextlib
import re
import shutil
import subprocess

from installations import expect, run, station_of, until

UNIT = "usr/lib/systemd/system/ferrule.service"
ENABLED = "etc/systemd/system/multi-user.target.wants/ferrule.service"
TRACE = "tmp/trace"


class Service:
    privileged_port = 502

    def __init__(self, root, holder):
        self.root = root
        self.project = root / "var/lib/ferrule"
        self.network = ["nsenter", "--target", holder, "--net"]
        self.entry = [*self.network, "--mount", "chroot", root, "env", "-i", "PATH=/usr/sbin:/usr/bin"]

    def program_folder(self):
        return self.root / "usr/lib/ferrule"

    def inside(self, *command, stdin=""):
        return run(*self.entry, *command, stdin=stdin)

    def ferrule(self, *arguments, stdin=""):
        return self.inside("ferrulectl", *arguments, stdin=stdin)

    def settings(self, name):
        return re.findall(rf"^{name}=(.*)", (self.root / UNIT).read_text(), re.MULTILINE)

    @contextlib.contextmanager
    def running(self):
        [user], [groups], [folder], [program], [capability] = map(
            self.settings, ["User", "SupplementaryGroups", "WorkingDirectory", "ExecStart", "AmbientCapabilities"])
        kept = f"-all,+{capability.removeprefix('CAP_').lower()}"
        with station_of([
            *self.entry, "env", f"--chdir={folder}", *self.settings("Environment"),
            "setpriv", f"--reuid={user}", f"--regid={user}", f"--groups={groups}", "--no-new-privs",
            f"--bounding-set={kept}", f"--inh-caps={kept}", f"--ambient-caps={kept}",
            "strace", "--daemonize", "--follow-forks", "--string-limit=0", f"--output=/{TRACE}", program,
        ]):
            yield
        self.check_trace((self.root / TRACE).read_text())

    def system_calls(self, name):
        if not name.startswith("@"):
            return {name}
        _, *lines = map(str.strip, self.inside("systemd-analyze", "syscall-filter", name).splitlines())
        return {call for line in lines if line and not line.startswith("#") for call in self.system_calls(line)}

    def check_trace(self, trace):
        allowed = set()
        for rule in self.settings("SystemCallFilter"):
            named = {call for name in rule.lstrip("~").split() for call in self.system_calls(name)}
            allowed = allowed - named if rule.startswith("~") else allowed | named
        used = set(re.findall(r"^\d+ +(\w+)\(", trace, re.MULTILINE))
        expect("fsync", used)
        expect(set(), [used - allowed])
        [families] = self.settings("RestrictAddressFamilies")
        expect(set(), [set(re.findall(r" socket\((\w+)", trace)) - set(families.split())])


@contextlib.contextmanager
def namespaces(root):
    """Gives the id of a process that holds the network and the mounts, which end with it."""
    script = 'mount -t proc proc "$0/proc" && mount -t sysfs -o ro sys "$0/sys" && ip link set lo up && echo ready && exec cat'
    command = ["unshare", "--mount", "--net", "sh", "-c", script, root]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as holder:
        expect("ready", holder.stdout.readline())
        yield str(holder.pid)


@contextlib.contextmanager
def from_deb(packages, folder):
    deb = next(packages.glob("*.deb"))
    needs = [each.split()[0] for each in run("dpkg-deb", "--field", deb, "Depends").split(",")]
    run("mmdebstrap", "--variant=essential", f"--include=systemd,strace,{','.join(needs)}", "bookworm", folder)
    shutil.copy(deb, folder / "root/ferrule.deb")
    with namespaces(folder) as holder:
        service = Service(folder, holder)
        check_installing(service)
        yield service
        check_upgrading_and_purging(service)


def check_installing(service):
    expect("ferrulectl passwd", service.inside("dpkg", "--install", "/root/ferrule.deb"))
    expect(True, [(service.root / ENABLED).is_symlink()])
    expect("ferrule 700", [service.inside("stat", "--format=%U %a", "/var/lib/ferrule")])
    expect("", [service.inside("systemd-analyze", "verify", "--man=false", f"/{UNIT}")])
    print(service.inside("systemd-analyze", "security", "--offline=true", "--threshold=25", f"/{UNIT}").splitlines()[-1])
    with service.running():
        until(lambda: service.ferrule("ls"))


def check_upgrading_and_purging(service):
    project = (service.project / "oscada.xml").read_bytes()
    expect(False, ["passwd" in service.inside("dpkg", "--install", "/root/ferrule.deb")])
    expect("No problems.", service.ferrule("check"))
    service.inside("dpkg", "--purge", "ferrule")
    expect((False, False), [(service.program_folder().exists(), (service.root / ENABLED).is_symlink())])
    expect(project, [(service.project / "oscada.xml").read_bytes()])
