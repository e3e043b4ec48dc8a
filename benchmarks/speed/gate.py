"""Hold each built-in's worst step to a committed table."""

import json
from collections.abc import Mapping
from pathlib import Path

TABLE = Path(__file__).with_name("worst_steps.json")
ALLOWED_GROWTH = 0.05


def complaints(worst_steps: Mapping[str, int], table: Path) -> list[str]:
    committed = json.loads(table.read_text("utf-8")) if table.exists() else {}
    found = []
    for name, cycles in worst_steps.items():
        if name not in committed:
            found.append(f"{name} is missing from {table.name}")
        elif cycles > committed[name] * (1 + ALLOWED_GROWTH):
            growth = cycles / committed[name] - 1
            found.append(
                f"{name}'s worst step grew by {growth:.1%}, from {committed[name]:,} to {cycles:,}"
            )
    return found


def update(worst_steps: Mapping[str, int], table: Path) -> None:
    table.write_text(json.dumps(dict(worst_steps), indent=2) + "\n", "utf-8")
