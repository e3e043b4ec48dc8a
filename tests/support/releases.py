"""Record the built-ins of the Yawline that Python imports, when that version is released.

Run it again on other processors, or with OPENBLAS_CORETYPE set, to add the hashes that they give.
"""

import json
import tempfile
import warnings
from pathlib import Path

import yawline as yl
from yawline.controllers.registry import BUILT_INS

RECORD = Path(__file__).resolve().parents[2] / "controllers/releases.jsonl"
_SIGNALS = ("inputs", "outputs", "parameters", "states")
_KEY = ("generator", "name", "backend")


def short(manifest):
    kept = {key: manifest[key] for key in (*_KEY, "period", "causes")}
    for kind in _SIGNALS:
        kept[kind] = [{k: v for k, v in s.items() if k != "description"} for s in manifest[kind]]
    return kept | {"hashes": []}


def manifests():
    for name in BUILT_INS:
        for backend in (None, "acados"):
            with tempfile.TemporaryDirectory() as folder:
                yield yl.build(name, folder, backend=backend).manifest


if __name__ == "__main__":
    warnings.simplefilter("ignore", yl.DesignWarning)
    lines = map(json.loads, RECORD.read_text().splitlines())
    builds = {tuple(line[key] for key in _KEY): line for line in lines}
    for manifest in manifests():
        line = builds.setdefault(tuple(manifest[key] for key in _KEY), short(manifest))
        line["hashes"] = list(dict.fromkeys([*line["hashes"], manifest["hashes"]["controller"]]))
    RECORD.write_text("".join(json.dumps(b, separators=",:") + "\n" for b in builds.values()))
