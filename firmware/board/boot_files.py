"""The loaders, kernel, drivers, device trees and shell that a board boots with."""

import gzip
import lzma
import os
import shutil
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...base.cache import cached_folder
from ...base.errors import InputError, SetupError
from .debian import RELEASE, download_packages
from .tools import run_tool

BOARD_TREE = "am335x-boneblack.dtb"
_EMULATOR_TREE = "sun4i-a10-cubieboard.dtb"
# In loading order: a PHY's driver must be there before the bus that finds the PHY.
_BOARD_DRIVERS = (
    *("omap_wdt", "phy_gmii_sel", "smsc", "davinci_mdio", "ti_cpsw_new"),
    *("ti_am335x_tscadc", "ti_am335x_adc"),
)
# Randomness for the nonce, the clock rate, and the emulated board's devices.
_OPTIONAL_DRIVERS = ("omap_rng", "cpufreq_dt", "realtek", "mdio_sun4i", "sun4i_emac", "sunxi_wdt")
# Each file's name here, and where it is looked for, best first.
_PATTERNS = {
    "MLO": ("**/am335x_evm/MLO", "**/MLO"),
    "u-boot.img": ("**/am335x_evm/u-boot.img", "**/u-boot.img"),
    "vmlinuz": ("**/vmlinuz*", "**/zImage"),
    BOARD_TREE: (f"**/{BOARD_TREE}",),
    "busybox": ("**/bin/busybox", "**/busybox"),
}
_KIND = "boot-files"


@dataclass(frozen=True)
class BootFiles:
    folder: Path  # in the cache

    def read(self, name: str) -> bytes:
        return (self.folder / name).read_bytes()

    @property
    def kernel(self) -> Path:
        return self.folder / "vmlinuz"

    @property
    def kernel_version(self) -> str:
        return self.read("version").decode()

    @property
    def modules(self) -> list[Path]:
        """In loading order."""
        return sorted((self.folder / "modules").iterdir())

    @property
    def emulator_tree(self) -> Path:
        if not (tree := self.folder / _EMULATOR_TREE).is_file():
            raise InputError(f"the boot files have no {_EMULATOR_TREE}, which the emulator needs")
        return tree


def find_boot_files(folder: str | Path | None = None) -> BootFiles:
    """From Debian, or from a folder that holds its .deb files or the files themselves."""
    recipe = [*_BOARD_DRIVERS, *_OPTIONAL_DRIVERS, *_PATTERNS]
    if not (chosen := folder or os.environ.get("YAWLINE_BOOT_FILES")):
        packages = cached_folder("debian", [RELEASE], _download)
        return BootFiles(
            cached_folder(_KIND, [*recipe, *_stamps(packages)], partial(_pick, packages))
        )
    source = Path(chosen).absolute()
    if not source.is_dir():
        raise InputError(f"there is no folder of boot files {chosen}")
    return BootFiles(cached_folder(_KIND, [*recipe, *_stamps(source)], partial(_pick, source)))


def _download(folder: Path) -> None:
    download_packages(folder)
    shutil.rmtree(folder / "apt")


def _stamps(folder: Path) -> list[str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return [f"{path} {path.stat().st_size} {path.stat().st_mtime_ns}" for path in files]


def _pick(source: Path, into: Path) -> None:
    with tempfile.TemporaryDirectory(dir=into) as scratch:
        unpacked = Path(scratch, "unpacked")
        for package in sorted(source.glob("*.deb")):
            run_tool("dpkg-deb", "--extract", package, unpacked)
        tree = unpacked if unpacked.is_dir() else source
        for name, patterns in _PATTERNS.items():
            shutil.copyfile(_only(tree, patterns, source), into / name)
        for found in tree.glob(f"**/{_EMULATOR_TREE}"):
            shutil.copyfile(found, into / _EMULATOR_TREE)
        modules = _only(tree, ("**/modules/*/modules.builtin",), source).parent
        (into / "version").write_text(modules.name)
        _pick_modules(modules, Path(scratch), into / "modules")


def _only(tree: Path, patterns: tuple[str, ...], source: Path) -> Path:
    for pattern in patterns:
        found = sorted({path.resolve() for path in tree.glob(pattern) if path.is_file()})
        if len(found) > 1:
            raise InputError(f"{source} holds both {found[0]} and {found[1]}: keep one")
        if found:
            return found[0]
    raise InputError(f"the boot files in {source} lack {patterns[-1].removeprefix('**/')}")


def _pick_modules(modules: Path, root: Path, into: Path) -> None:
    """Copy the drivers and what they depend on. A built-in one needs no file."""
    # depmod writes beside the modules, so it gets a folder of links to them.
    indexed = root / "lib/modules" / modules.name
    indexed.mkdir(parents=True)
    for entry in modules.iterdir():
        if entry.is_dir() and not entry.is_symlink():
            (indexed / entry.name).symlink_to(entry)
        elif entry.name in ("modules.builtin", "modules.builtin.modinfo", "modules.order"):
            shutil.copyfile(entry, indexed / entry.name)
    run_tool("depmod", "--basedir", root, modules.name)
    query = ["--show-depends", "--config", os.devnull, "-d", str(root), "-S", modules.name]
    needed: dict[Path, None] = {}
    for driver in (*_BOARD_DRIVERS, *_OPTIONAL_DRIVERS):
        try:
            plan = run_tool("modprobe", *query, driver).splitlines()
        except SetupError:
            if driver in _BOARD_DRIVERS:
                raise InputError(f"kernel {modules.name} lacks the driver {driver}") from None
            continue
        needed |= {Path(line[7:].strip()): None for line in plan if line.startswith("insmod ")}
    into.mkdir()
    for place, path in enumerate(needed):
        if path.suffix not in (".ko", ".xz", ".gz"):
            raise InputError(f"cannot unpack {path.name}: use plain, xz or gzip modules")
        content = path.read_bytes()
        if path.suffix != ".ko":
            content = lzma.decompress(content) if path.suffix == ".xz" else gzip.decompress(content)
        (into / f"{place:02}-{path.name.partition('.')[0]}.ko").write_bytes(content)
