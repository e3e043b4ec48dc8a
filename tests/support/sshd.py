"""An sshd to run on loopback. Installing its package would start a service, so it is unpacked."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from yawline.base.cache import cached_folder
from yawline.firmware.board.debian import private_apt
from yawline.firmware.board.tools import run_tool

_PACKAGES = ("openssh-server", "libnss-wrapper")
# Since OpenSSH 9.8, sshd starts these from a place that is compiled in.
_HELPERS = {"SshdSessionPath": "sshd-session", "SshdAuthPath": "sshd-auth"}


def _unpack(folder):
    options = private_apt(folder / "apt", {})
    run_tool("apt-get", *options, "update")
    plan = run_tool("apt-get", *options, "-s", "install", "--no-install-recommends", *_PACKAGES)
    missing = re.findall(r"^Inst (lib\S+)", plan, re.MULTILINE)
    run_tool("apt-get", *options, "download", *{*_PACKAGES, *missing}, cwd=folder)
    for package in folder.glob("*.deb"):
        subprocess.run(["dpkg-deb", "-x", package, folder], check=True)
    shutil.rmtree(folder / "apt")


def sshd_command(scratch):
    """The machine's own sshd if it has one, without its configuration."""
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)  # As root, sshd insists on this empty folder.
    if Path("/usr/sbin/sshd").exists():
        return ["/usr/sbin/sshd"]
    folder = cached_folder("sshd", [Path("/etc/os-release").read_text()], _unpack, exclusive=True)
    libraries = {str(path.parent) for path in folder.rglob("lib*.so*")}
    settings = {"LD_LIBRARY_PATH": os.pathsep.join(sorted(libraries))}
    if os.geteuid() == 0:
        # It also insists on a user called sshd, which only this process is made to see.
        users = "root:x:0:0::/root:/bin/sh\nsshd:x:65534:65534::/run/sshd:/bin/false\n"
        (scratch / "passwd").write_text(users)
        settings |= {"LD_PRELOAD": "libnss_wrapper.so", "NSS_WRAPPER_PASSWD": scratch / "passwd"}
        settings |= {"NSS_WRAPPER_GROUP": "/etc/group"}
    helpers = [f"-o{key}={path}" for key, name in _HELPERS.items() for path in folder.rglob(name)]
    return ["env", *(f"{k}={v}" for k, v in settings.items()), folder / "usr/sbin/sshd", *helpers]
