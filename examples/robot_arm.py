"""Move the hand of a three-link arm around a circle, within the limits of its motors.

The model is written in MX, and solves for the accelerations. A QP shares out the work, as three
joints serve two coordinates.

yawline run examples/robot_arm.py --on qemu
"""

import casadi as ca
import numpy as np

import yawline as yl

LENGTHS, MASSES = [0.4, 0.3, 0.2], [2.0, 1.5, 1.0]  # m, and kg at the end of each link
MAX_TORQUES = np.array([40.0, 15.0, 5.0])  # N m
GRAVITY = 9.81  # m/s^2
CENTER, RADIUS, TURN_RATE = [0.5, 0.2], 0.1, 2.0  # m, m, rad/s


def arm() -> ca.Function:
    """From angles, rates and torques to the joints' accelerations and the motion of the hand."""
    q, rate, torque = (ca.MX.sym(name, 3) for name in ("q", "rate", "torque"))
    hand, lagrangian = ca.MX.zeros(2), 0
    for length, mass, heading in zip(LENGTHS, MASSES, ca.vertsplit(ca.cumsum(q)), strict=True):
        hand += length * ca.vertcat(ca.cos(heading), ca.sin(heading))
        velocity = ca.jtimes(hand, q, rate)
        lagrangian += mass * (ca.sumsqr(velocity) / 2 - GRAVITY * hand[1])
    inertia, momentum = ca.hessian(lagrangian, rate)
    forces = torque + ca.gradient(lagrangian, q) - ca.jtimes(momentum, q, rate) - 0.1 * rate
    joints = ca.solve(inertia, forces)
    acceleration = ca.jtimes(velocity, ca.vertcat(q, rate), ca.vertcat(rate, joints))
    return ca.Function("arm", [q, rate, torque], [joints, hand, velocity, acceleration])


def controller() -> yl.Controller:
    c = yl.Controller("robot_arm", period=0.002, description="Operational-space control by a QP")
    q = c.input("angles", size=3, unit="rad", range=(-7, 7))
    rate = c.input("rates", size=3, unit="rad/s", range=(-50, 50))
    stiffness = c.parameter("stiffness", 100 * np.eye(2), unit="1/s^2")
    damping = c.parameter("damping", 20 * np.eye(2), unit="1/s")
    time = c.state("elapsed", unit="s")
    c.update(time, time + c.period)

    phase = TURN_RATE * time
    outward = RADIUS * ca.vertcat(ca.cos(phase), ca.sin(phase))
    along = TURN_RATE * ca.vertcat(-outward[1], outward[0])
    torque = ca.SX.sym("torque", 3)
    joints, hand, velocity, acceleration = arm()(q, rate, torque)
    wish = stiffness @ (ca.DM(CENTER) + outward - hand) + damping @ (along - velocity)
    wish -= TURN_RATE**2 * outward

    # The second term damps the elbow's own motion, which the hand does not show.
    miss = ca.vertcat(acceleration - wish, 0.01 * (joints + 10 * rate))
    slopes, at_zero = ca.substitute([ca.jacobian(miss, torque), miss], [torque], [ca.SX.zeros(3)])
    qp = c.solve_qp(slopes.T @ slopes, slopes.T @ at_zero, lower=-MAX_TORQUES, upper=MAX_TORQUES)
    c.output("torques", qp.x, limits=(-MAX_TORQUES, MAX_TORQUES), unit="N m")
    return c


def plant() -> yl.Plant:
    p = yl.Plant("arm", step=0.001, duration=6)
    q, rate = p.state("q", [-0.5, 1.2, 0.8]), p.state("rate", size=3)
    joints, hand, _, _ = arm()(q, rate, p.input("torques", size=3, unit="N m"))
    p.derivative(q, rate)
    p.derivative(rate, joints)
    p.output("angles", q, unit="rad")
    p.output("rates", rate, unit="rad/s")
    p.output("hand", hand, unit="m")
    return p
