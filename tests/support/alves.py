"""Runs of the controllers of Alves (2023), and their laws solved by hand."""

from functools import cache

import numpy as np

import yawline as yl
from yawline.vehicle.maneuvers.transient import STEER_START

BASELINE, ELLIPSE = "cbf_steer_baseline", "cbf_steer_ellipse"
PARALLELOGRAM, BRAKE = "cbf_steer_parallelogram", "cbf_brake"
END_OF_STEER = 1 / 0.7 + 0.5
SIGNALS = ("speed", "lateral_speed", "yaw_rate", "steer", "steer_rate", "friction")


@cache
def design(name, vehicle=None, **options):
    return yl.load_controller(name, vehicle, **options)


@cache
def sine(name, multiple, plant="planar", on="host", direction="left", **options):
    """One sine with dwell of `multiple` times 35 degrees."""
    wave = {"amplitude_degrees": 35 * multiple, "direction": direction}
    return yl.run(design(name, **options), plant, on=on, maneuver_options=wave, baseline=False)


def barriers(result):
    """A row for each barrier."""
    return np.array([result.trace[c] for c in result.trace if c.startswith("barrier")])


def since_steering(result):
    return result.trace["time"] - STEER_START


def yaw_rate_left(result, time):
    """As a share of the peak to the right."""
    yaw_rate = result.trace["yaw_rate"]
    return abs(np.interp(time, since_steering(result), yaw_rate) / yaw_rate.min())


def linear_model(car, vx):
    m, Iz, l1, l2 = car.mass, car.yaw_inertia, car.cg_to_front, car.cg_to_rear
    Cf, Cr = car.cornering_stiffness_front, car.cornering_stiffness_rear
    A = [
        [-(Cf + Cr) / (m * vx), -(Cf * l1 - Cr * l2) / (m * vx) - vx],
        [-(Cf * l1 - Cr * l2) / (Iz * vx), -(Cf * l1**2 + Cr * l2**2) / (Iz * vx)],
    ]
    return np.array(A), np.array([Cf / m, Cf * l1 / Iz])


def clipped(wish, rows):
    """The value nearest to the wish with a w + b >= 0 in each row, and whether they conflict."""
    low = max((-b / a for a, b in rows if a > 0), default=-np.inf)
    high = min((-b / a for a, b in rows if a < 0), default=np.inf)
    return ((low + high) / 2, True) if low > high else (np.clip(wish, low, high), False)


def steering_by_hand(name, car, vx, vy, r, dd, dd_rate, mu, u):
    """The barriers, the added angle's rate, and whether the barriers conflict."""
    l1, l2, x = car.cg_to_front, car.cg_to_rear, np.array([vy, r])
    (A, B), S = linear_model(car, vx), np.array([vx * l2, vx]) / (l1 + l2)
    f, (z1, z2) = A @ x + B * (dd + u), x - S * (dd + u)

    def first_order(h, c, rate):
        return -c @ S, c @ f - c @ S * dd_rate + rate * h

    def returning(pu, ps, cV):
        return -2 * ps * cV * u**3 / (pu + 4 * ps * u**2)

    if name == BASELINE:
        b1 = np.poly1d([0.2788, 0.9907, 1.4045, 0.7227])
        h = [b1(z1) - z2, 0.8955 - 0.528 * z1 - z2, z2 + b1(-z1), z2 + 0.528 * z1 + 0.8955]
        slopes = np.array([[b1.deriv()(z1), -1], [-0.528, -1], [-b1.deriv()(-z1), 1], [0.528, 1]])
        return h, *clipped(0.0, [first_order(*row, 100) for row in zip(h, slopes, strict=True)])
    if name == ELLIPSE:
        p, q = z1 - l2 * z2, z1 + l1 * z2
        h = 1 - (p / 0.833) ** 2 - (q / 1.4) ** 2
        c = -2 * p / 0.833**2 * np.array([1, -l2]) - 2 * q / 1.4**2 * np.array([1, l1])
        return [h], *clipped(returning(0.1, 200, 50), [first_order(h, c, 100)])
    vb, rear = 9 * mu * vx / 170, np.array([1 / l2, -1])
    h1, h3 = rear @ x + 0.52 * vb, -rear @ x + 0.52 * vb
    h2, h4 = -0.9475 * z1 + 3.115 * vb - z2, 0.946 * z1 + 3.243 * vb + z2
    rows = [
        (c @ B, c @ A @ f + c @ B * dd_rate + 60 * c @ f + 900 * h)
        for c, h in ((rear, h1), (-rear, h3))
    ]
    rows += [
        first_order(h2, np.array([-0.9475, -1]), 40),
        first_order(h4, np.array([0.946, 1]), 40),
    ]
    return [h1, h2, h3, h4], *clipped(returning(1, 100, 200), rows)


def moment_by_hand(car, ps, dth, vx, vy, r, d, d_rate, mu):
    """The barriers and the yaw moment."""
    A, B = linear_model(car, vx)
    f2, k = A[1] @ [vy, r] + B[1] * d, 10 / car.yaw_inertia
    Gr, rmax = vx / (car.wheelbase + car.understeer_gradient * vx**2), mu * car.gravity / vx
    h = 10 * np.array([r - Gr * (d - dth), Gr * (d + dth) - r, r + rmax, rmax - r])
    e1, e2 = 10 * (f2 - Gr * d_rate) + 200 * h[0], -10 * (f2 - Gr * d_rate) + 200 * h[1]
    wish = ps * k * (max(0, -e1) - max(0, -e2)) / (1 + ps * k**2)
    return h, clipped(wish, [(k, 10 * f2 + 200 * h[2]), (-k, -10 * f2 + 200 * h[3])])[0]
