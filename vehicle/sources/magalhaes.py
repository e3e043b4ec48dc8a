"""The cars and plants of Magalhães (2020)."""

from ..parameters import Vehicle
from ..tires import MagicFormula1989
from .common import Configuration

_MAGALHAES_BODY = Vehicle(
    source="Magalhães (2020)",
    mass=1070,
    sprung_mass=900,
    yaw_inertia=2100,
    roll_inertia=500,
    roll_yaw_inertia=47,
    wheel_inertia=1,
    cg_to_front=1.1,
    cg_to_rear=1.3,
    cg_height=0.6,
    roll_arm=0.55,
    track_front=1.4,
    track_rear=1.41,
    wheel_radius=0.307,
    roll_stiffness_front=32795,
    roll_stiffness_rear=32795,
    roll_damping_front=1050,
    roll_damping_rear=1050,
    steering_ratio=20,
    roll_steer_front=0.1,
    roll_steer_rear=-0.1,
    roll_camber=0.25,
    tire=MagicFormula1989(
        lateral=(1.3, -49, 1216, 1632, 11, 0.006, -0.04, -0.4, 0.003, -0.002, 0, -11, 0.045, 0, 0),
        longitudinal=(1.55, 0, 1000, 60, 300, 0.17, 0, 0, 0.2),
    ),
    friction=0.75,
)
_MAGALHAES = _MAGALHAES_BODY.replace(
    name="magalhaes",
    cornering_stiffness_front=2 * 45292,
    cornering_stiffness_rear=2 * 39018,
    camber_stiffness_front=2 * -4947,
    camber_stiffness_rear=2 * -3521,
)
_MISMATCH = _MAGALHAES_BODY.replace(
    name="magalhaes_mismatch", mass=1177, cg_to_front=1.04, cg_to_rear=1.36, friction=0.675
)
VEHICLES = (_MAGALHAES, _MISMATCH)

_PUBLISHED = {
    "load_transfer": "published",
    "load_lag": 0.0,
    "steering": "none",
    "brakes": "ideal",
    "step": 0.0008,
}
PLANTS = {
    "constant_speed": Configuration(
        "Lateral, yaw and roll motion; takes a yaw moment; Magalhães (2020)",
        {**_PUBLISHED, "wheels": "free_rolling"},
    ),
    "wheel_spin": Configuration(
        "Roll and wheel spin, without drag; takes wheel torques; Magalhães (2020)",
        {**_PUBLISHED, "wheels": "spinning", "yaw_moment": False},
    ),
}
