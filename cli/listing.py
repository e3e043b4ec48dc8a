"""yawline list"""

from .flags.arguments import JsonFlag
from .printing import print_json, print_table


def listing(json: JsonFlag = False) -> None:
    """Show the built-in controllers, vehicles, plants and maneuvers."""
    from ..base.formats import stamp
    from ..controllers.registry import BUILT_INS
    from ..hil.targets.registry import TARGETS
    from ..vehicle.loading import VEHICLES
    from ..vehicle.maneuvers import MANEUVERS
    from ..vehicle.plants import PLANTS

    groups = {
        "controllers": {n: f"{c.summary}; {c.source}" for n, c in BUILT_INS.items()},
        "vehicles": {
            n: f"{v.mass:g} kg, friction {v.friction:g}; {v.source}" for n, v in VEHICLES.items()
        },
        "plants": {name: plant.summary for name, plant in PLANTS.items()},
        "maneuvers": {name: maneuver.summary for name, maneuver in MANEUVERS.items()},
        "targets": {name: kind.summary for name, kind in TARGETS.items()},
    }
    if json:
        lists = {
            kind: [{"name": name, "summary": summary} for name, summary in entries.items()]
            for kind, entries in groups.items()
        }
        print_json(stamp("list") | lists)
        return
    rows: list[tuple[str, str]] = []
    for kind, entries in groups.items():
        rows += [("", ""), (kind.capitalize(), "")]
        rows += [(f"  {name}", summary) for name, summary in entries.items()]
    print_table(rows[1:])
