"""Draw a brush tire's lateral force, its friction circle and its aligning moment.

python -m benchmarks.figures.brush_tire brush_tire.png
"""

import sys

import casadi as ca
import numpy as np

import yawline as yl
from yawline.stability.figures import COLORS, GUIDE, new_figure, save_figure, shades, style_axes
from yawline.vehicle.steer_axis import GEOMETRIES
from yawline.vehicle.tires import Contact


def draw(path: str) -> None:
    figure, (lateral, circle, aligning) = new_figure(3, panel=(3.2, 3.0))
    car = yl.load_vehicle("bobier_p1")
    tire, load = car.tire, car.static_wheel_loads[0]
    degrees = np.linspace(0, 15, 151)
    contact = Contact(load, ca.DM(np.radians(degrees)), friction=car.friction)

    for ratio, color in zip((1.0, 0.7), COLORS, strict=False):
        force = tire.model_copy(update={"sliding_ratio": ratio}).forces(contact)[1]
        lateral.plot(degrees, force.full(), color=color, label=f"Sliding ratio {ratio:g}")
    style_axes(lateral, "Slip angle (deg)", "Lateral force (N)")

    slip_ratios = ca.DM(np.sinh(np.linspace(-6, 6, 401)) / np.sinh(6))
    for angle, color in zip((1, 2, 4, 8), shades(4), strict=True):
        forces = tire.forces(contact._replace(slip_angle=np.radians(angle), slip_ratio=slip_ratios))
        circle.plot(*(force.full() for force in forces), color=color, label=f"{angle}°")
    rim = car.friction * load * np.exp(1j * np.linspace(0, np.pi))
    circle.plot(rim.real, rim.imag, "--", color=GUIDE, lw=0.8, zorder=0)
    circle.set_aspect("equal", "datalim")
    style_axes(circle, "Forward force (N)", "Lateral force (N)")

    force, axis = tire.forces(contact)[1], GEOMETRIES["bobier_p1"]
    trails = {"Brush trail": tire.trail(contact), "Linear trail": axis.tire_trail(tire, contact)}
    for (label, trail), color in zip(trails.items(), COLORS, strict=False):
        aligning.plot(force.full(), (force * trail).full(), color=color, label=label)
    style_axes(aligning, "Lateral force (N)", "Aligning moment (N m)")
    save_figure(figure, path)


if __name__ == "__main__":
    draw(sys.argv[1] if sys.argv[1:] else "brush_tire.png")
