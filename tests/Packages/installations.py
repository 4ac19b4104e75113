"""The ways to install Ferrule by hand. Each gives a project from `ferrule init`, whose station is stopped."""

import contextlib
import subprocess
import time
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 180


class Failure(Exception):
    pass


def run(*command, stdin="", **options):
    done = subprocess.run(command, input=stdin, text=True, capture_output=True, **options)
    if done.returncode != 0:
        raise Failure(f"{' '.join(map(str, command))} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


def expect(part, whole):
    if part not in whole:
        raise Failure(f"{part!r} is not in {str(whole)[:2000]}")


def until(probe):
    deadline = time.monotonic() + PATIENCE_SECONDS
    cause = None
    while time.monotonic() < deadline:
        try:
            if result := probe():
                return result
        except Failure as failure:
            cause = failure
        time.sleep(0.5)
    raise Failure("Waited in vain.") from cause


@contextlib.contextmanager
def station_of(command, **options):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, **options) as station:
        try:
            yield
        finally:
            station.terminate()
    expect(0, [station.returncode])


class Program:
    """A program that its user starts by hand."""

    network = []
    privileged_port = None

    def __init__(self, program, folder):
        self.program = program
        self.folder = folder
        self.project = folder / "plant"
        run(program, "init", self.project)

    def program_folder(self):
        return next(self.folder.rglob("ferrule.dll")).parent

    def ferrule(self, *arguments, stdin=""):
        return run(self.program, *arguments, stdin=stdin, cwd=self.project)

    def running(self):
        return station_of([self.program], cwd=self.project)


@contextlib.contextmanager
def from_git(clone, folder):
    run("dotnet", "publish", "src/Host", "-c", "Release", "-o", folder / "ferrule", cwd=clone)
    yield Program(folder / "ferrule/ferrule", folder)


@contextlib.contextmanager
def from_tool(packages, folder):
    run("dotnet", "tool", "install", "Ferrule", "--tool-path", folder, "--source", packages, cwd=folder)
    yield Program(folder / "ferrule", folder)


@contextlib.contextmanager
def from_archive(packages, folder):
    run("tar", "-xf", next(packages.glob("*.tar.gz")), "-C", folder)
    yield Program(next(folder.glob("ferrule-*/ferrule")), folder)
