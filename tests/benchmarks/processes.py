"""Running Python as a whole process, and a process's own memory."""

import os
import re
import subprocess
import sys
from pathlib import Path


def python(*arguments):
    """What it prints. Users have compiled modules, whatever this shell says."""
    env = {name: x for name, x in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, *arguments]
    return subprocess.run(command, check=True, capture_output=True, env=env).stdout


def peak_gigabytes():
    """On Linux. `ru_maxrss` will not do, since a child process starts with its parent's."""
    return _gigabytes("VmHWM")


def resident_gigabytes():
    return _gigabytes("VmRSS")


def _gigabytes(kind):
    status = Path("/proc/self/status").read_text()
    return int(re.search(rf"{kind}:\s+(\d+) kB", status)[1]) * 1024 / 1e9
