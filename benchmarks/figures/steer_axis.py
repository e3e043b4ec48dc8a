"""Draw the levers of three steering geometries, and the constant-steer test of the car X1.

python -m benchmarks.figures.steer_axis steer_axis.png
"""

import math
import sys

import numpy as np

import yawline as yl
from yawline.stability.figures import COLORS, new_figure, save_figure, style_axes
from yawline.vehicle.front_axle import FrontAxle, fit_brush_tire
from yawline.vehicle.steer_axis import GEOMETRIES
from yawline.vehicle.tires import BrushTire


def draw(path: str) -> None:
    figure, (trail, scrub, jacking, torque, tire_trail, fit) = new_figure(3, 2, panel=(3.2, 2.7))
    degrees = np.linspace(-35, 35, 71)
    for (name, axis), color in zip(GEOMETRIES.items(), COLORS, strict=False):
        levers = np.array([list(map(float, axis.levers(s))) for s in np.radians(degrees)])
        for axes, values in zip((trail, scrub, jacking), levers.T, strict=True):
            axes.plot(degrees, 1000 * values, color=color, label=name if axes is trail else None)
    style_axes(trail, "Left wheel's steer (deg)", "Mechanical trail (mm)")
    style_axes(scrub, "Left wheel's steer (deg)", "Scrub radius (mm)")
    style_axes(jacking, "Left wheel's steer (deg)", "Jacking torque (N m per kN)")

    axle = FrontAxle(yl.load_vehicle("bobier_x1"), GEOMETRIES["bobier_x1"])
    in_g = np.linspace(0.05, 0.8, 31)
    turns = [axle.steady_turn(math.radians(-17), g * axle.car.gravity) for g in in_g]
    sides = zip(*map(axle.wheels, turns), strict=True)
    for wheels, label, color in zip(sides, ("Outer", "Inner"), COLORS[3:], strict=False):
        torque.plot(in_g, [float(w.torques.total) for w in wheels], color=color, label=label)
        tire_trail.plot(in_g, [1000 * w.trail for w in wheels], color=color, label=label)
    style_axes(torque, "Lateral acceleration (g)", "Steering torque (N m)", "X1 at -17°")
    style_axes(tire_trail, "Lateral acceleration (g)", "Pneumatic trail (mm)", "X1 at -17°")

    slips, forces = -np.transpose([axle.measured(turn) for turn in turns])
    stiffness, friction = fit_brush_tire(slips, forces, axle.load)
    tire = BrushTire(lateral_stiffness=stiffness, forward_stiffness=stiffness)
    curve = [tire.lateral_force(math.tan(slip), friction * axle.load) for slip in slips]
    fit.plot(np.degrees(slips), forces, ".", color=COLORS[2], label="From the motion")
    fit.plot(np.degrees(slips), curve, "k", lw=0.8, label="Fit")
    title = f"{stiffness / 1000:.0f} kN/rad, friction {friction:.2f}"
    style_axes(fit, "Front slip angle (deg)", "Front force (N)", title)
    save_figure(figure, path)


if __name__ == "__main__":
    draw(sys.argv[1] if sys.argv[1:] else "steer_axis.png")
