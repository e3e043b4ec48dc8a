"""Download the board's packages from Debian, with apt but apart from this machine's own."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from ...base.errors import SetupError
from .tools import run_tool

RELEASE = "bookworm"
_KERNEL = "linux-image-armmp"
_OTHERS = ("u-boot-omap", "busybox-static")
_KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")
_OFFLINE = "or give a folder of boot files (--boot-files, or YAWLINE_BOOT_FILES)"


def download_packages(folder: Path) -> None:
    """Put the .deb files into the folder. apt checks them against Debian's signature."""
    if not _KEYRING.is_file():
        raise SetupError(
            "Debian's signing keys are missing: run 'sudo apt-get install "
            f"debian-archive-keyring', {_OFFLINE}"
        )
    state = folder / "apt"
    settings = {
        "Dir::State::status": state / "status",
        "Dir::Etc::sourcelist": state / "sources.list",
        "Dir::Etc::sourceparts": state / "nothing",
        "Dir::Etc::preferences": state / "status",
        "Dir::Etc::preferencesparts": state / "nothing",
        "APT::Architecture": "armhf",
        "APT::Architectures": "armhf",
        "APT::Default-Release": "",
        "APT::Update::Error-Mode": "any",
    }
    options = private_apt(state, settings)
    (state / "nothing").mkdir()
    (state / "status").touch()
    (state / "sources.list").write_text(f"deb [signed-by={_KEYRING}] {_mirror()} {RELEASE} main\n")
    try:
        run_tool("apt-get", *options, "update")
        needs = run_tool("apt-cache", *options, "depends", _KERNEL)
        kernel = re.findall(r"Depends: (linux-image-\S+)", needs)
        run_tool("apt-get", *options, "download", *kernel, *_OTHERS, cwd=folder)
    except SetupError as error:
        raise SetupError(
            f"cannot download the boot files ({error}): go online, {_OFFLINE}"
        ) from None


def private_apt(state: Path, settings: Mapping[str, object]) -> list[str]:
    """Options with which apt keeps its lists in a new folder, and so needs no root and no lock."""
    for part in ("lists/partial", "archives/partial"):
        (state / part).mkdir(parents=True)
    # Read last, so it clears the hooks by which an update would refresh the machine's own caches.
    (state / "hooks").write_text(
        "#clear APT::Update;\n#clear Acquire::IndexTargets::deb::DEP-11;\n"
    )
    own = {"Dir::State": state, "Dir::State::status": "/var/lib/dpkg/status", "Dir::Cache": state}
    every = {**own, "Acquire::Languages": "none", **settings}
    words = (word for name, value in every.items() for word in ("-o", f"{name}={value}"))
    return ["-c", str(state / "hooks"), *words]


def _mirror() -> str:
    if chosen := os.environ.get("YAWLINE_DEBIAN_MIRROR"):
        return chosen
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)"]
    # The label is known only once the machine's lists have been fetched.
    labeled = run_tool(*query, "Origin: Debian", "Label: Debian").split()
    listed = run_tool(*query, "--no-release-info", "Component: main").split()
    if found := labeled or [address for address in listed if address.endswith("/debian/")]:
        return found[0]
    raise SetupError(
        f"this machine's apt names no Debian mirror: set YAWLINE_DEBIAN_MIRROR to one, {_OFFLINE}"
    )
