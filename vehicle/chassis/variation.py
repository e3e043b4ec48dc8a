"""How the car that is driven differs from its file: mass, center of gravity and tire stiffness."""

from dataclasses import dataclass

from ...codegen.design.plant import Plant
from ...codegen.symbolic.expressions import Expr
from ..parameters import Vehicle

_SCALE_RANGE = (0.5, 2.0)
_MOST_SHIFT = 0.5  # of the distance to either axle


@dataclass(frozen=True)
class Variation:
    """Springs, dampers, wheels, brakes and engine stay as they are, and so does the wheelbase."""

    heavier: Expr = 1.0  # scales the body's masses and inertias
    shift: Expr = 0.0  # m, of the center of gravity to the rear
    stiffer: tuple[Expr, Expr] = (1.0, 1.0)  # scales each axle's cornering stiffness

    def axle_distances(self, car: Vehicle) -> tuple[Expr, Expr]:
        return car.cg_to_front + self.shift, car.cg_to_rear - self.shift

    def load_scales(self, car: Vehicle) -> tuple[Expr, Expr]:
        """Each axle's static load, over that of the file."""
        to_front, to_rear = self.axle_distances(car)
        front, rear = to_rear / car.cg_to_rear, to_front / car.cg_to_front
        return self.heavier * front, self.heavier * rear

    def tire_size(self, car: Vehicle, axle: int) -> Expr:
        """A tire that was made for a static load is made for the new one. A measured one stays."""
        made = {"tire", ("tire", "tire_rear")[axle]} <= set(car.estimated)
        return self.load_scales(car)[axle] if made else 1.0


NOMINAL = Variation()


def add_variation(plant: Plant, car: Vehicle) -> Variation:
    """Declare the car's run-time parameters."""
    lightest, heaviest = (scale * car.mass for scale in _SCALE_RANGE)
    mass = plant.parameter("mass", car.mass, range=(lightest, heaviest), unit="kg")
    reach = (_MOST_SHIFT * car.cg_to_front, car.cg_to_front + _MOST_SHIFT * car.cg_to_rear)
    to_front = plant.parameter("cg_to_front", car.cg_to_front, range=reach, unit="m")
    front, rear = (
        plant.parameter(f"stiffness_{axle}", 1.0, range=_SCALE_RANGE, description="a scale")
        for axle in ("front", "rear")
    )
    return Variation(mass / car.mass, to_front - car.cg_to_front, (front, rear))
