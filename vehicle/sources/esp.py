"""The car and plant of the ESP chapter, which gives no values: see docs/controllers/esp.md."""

import math

from ..plant.direct_slip import direct_slip_plant
from ..tires import BurckhardtTire
from .common import Configuration, planar_car

SOURCE = "ESP chapter"
# Downhill, which unloads the rear wheels and so makes the car oversteer.
SLOPE = math.radians(-15)

VEHICLES = (
    planar_car(
        "esp",
        *(1200, 2500, 1.4, 1.6, 1.8),
        source=SOURCE,
        tire=BurckhardtTire(lateral=(1.28, 6, 0.13)),
        cg_height=0.7,
        gravity=9.81,
        drag_area=0.735,  # 0.3 times 2.4 m^2, in air of 1.225 kg/m^3
        front_drive_share=1.0,
    ),
)
PLANTS = {
    "direct_slip": Configuration(
        "Takes slip ratios, at the constant loads of a 15 degree descent; ESP chapter",
        {"slope": SLOPE},
        direct_slip_plant,
    ),
}
