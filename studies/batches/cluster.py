"""The workers of a Dask scheduler."""

import logging
import time
import warnings
from collections.abc import Iterable
from concurrent.futures import CancelledError
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from ...base.errors import InputError, SetupError
from .driving import drive_batch
from .pool import Pool

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 60
_POLL_SECONDS = 0.01
_COUNT_SECONDS = 1.0  # between two counts of the workers
_PACKAGES = ("yawline", "casadi")


class Cluster(Pool):
    """Dask itself gives a lost worker's batches to another."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise SetupError("a scheduler needs Dask: run pip install 'yawline[cluster]'") from None
        self._address, self._counted_at = address, 0.0
        self.lost = (distributed.KilledWorker, CancelledError)
        try:
            # A client that fails on a malformed address takes long to go, and is noisy.
            resolved = distributed.comm.resolve_address(str(address))
            if not 0 < distributed.comm.get_address_host_port(resolved)[1] < 2**16:
                raise ValueError
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Mismatched versions")  # ours are checked below
                self._client = distributed.Client(
                    str(address), timeout=_CONNECT_SECONDS, set_as_default=False
                )
        except OSError:
            raise self._silent() from None
        except (ValueError, TypeError, NotImplementedError):
            raise InputError(
                f"cannot read the scheduler's address {address!r}: write tcp://HOST:PORT"
            ) from None
        try:
            self._await_workers()
            self._check_versions()
        except BaseException:
            self.close()
            raise

    def submit(self, *arguments: Any) -> Any:
        if self._client.status != "running":
            raise self._silent()
        return self._client.submit(drive_batch, *arguments, pure=False)

    def wait(self, pending: list[Any]) -> Iterable[Any]:
        while not (done := [future for future in pending if future.done()]):
            time.sleep(_POLL_SECONDS)
            if time.monotonic() > self._counted_at + _COUNT_SECONDS:
                self._await_workers()
        return done

    def close(self) -> None:
        # If the scheduler is gone, Dask logs a traceback for the reconnection that this cancels.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = was_disabled

    def _await_workers(self) -> None:
        """Count them anew, since a cluster may grow."""
        deadline = time.monotonic() + _SECONDS_WITHOUT_WORKERS
        while True:
            try:
                if self._client.status != "running":
                    raise OSError
                self.count = len(self._client.nthreads())
            except OSError:
                raise self._silent() from None
            if self.count:
                self._counted_at = time.monotonic()
                return
            if time.monotonic() > deadline:
                raise SetupError(
                    f"the scheduler at {self._address} has no workers: "
                    f"start some, with dask worker {self._address}"
                )
            time.sleep(_COUNT_SECONDS)

    def _check_versions(self) -> None:
        for package in _PACKAGES:
            found = self._client.run(version, package, on_error="return")
            for worker, theirs in found.items():
                if isinstance(theirs, str | PackageNotFoundError) and theirs != version(package):
                    raise SetupError(
                        f"the worker at {worker} lacks {package} {version(package)}: "
                        "install that version there"
                    )

    def _silent(self) -> SetupError:
        return SetupError(
            f"no Dask scheduler answers at {self._address}: start it, or leave out the scheduler"
        )
