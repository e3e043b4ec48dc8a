"""Problems that users bring as an AcadosOcp."""

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.designs.ocps import STEP, publish, riccati_gain

Q, R, TERMINAL = np.diag([10.0, 2]), 0.5, np.diag([30.0, 5])


def regulator(symbol=ca.SX, **options):
    """A unit mass, pushed by a force and by the parameter."""
    ocp = yl.import_acados().AcadosOcp()
    model, cost, limits = ocp.model, ocp.cost, ocp.constraints
    model.name = "theirs"
    model.x, model.xdot = symbol.sym("x", 2), symbol.sym("rate", 2)
    model.u, model.p = symbol.sym("u"), symbol.sym("p")
    model.f_expl_expr = ca.vertcat(model.x[1], model.u + model.p)
    model.f_impl_expr = model.xdot - model.f_expl_expr
    ocp.parameter_values = np.zeros(1)
    cost.Vx, cost.Vu, cost.Vx_e = np.eye(3, 2), np.eye(3)[:, 2:], np.eye(2)
    # acados multiplies each stage's cost by the step.
    cost.W, cost.W_e = np.diag([*np.diag(Q), R]) / STEP, TERMINAL
    cost.yref, cost.yref_e = np.zeros(3), np.zeros(2)
    limits.x0, limits.idxbu = np.zeros(2), np.array([0])
    limits.lbu, limits.ubu = np.array([-1e20]), np.array([np.inf])
    for name, value in {"N_horizon": 10, "tf": 10 * STEP, **options}.items():
        setattr(ocp.solver_options, name, value)
    return ocp


def tracker(ocp, **options):
    c = yl.Controller("tracker", STEP)
    goal, push = c.input("goal"), c.input("push")
    data = {"x0": c.input("x", size=2), "p": push, "yref": [goal, 0, -push], "yref_e": [goal, 0]}
    return publish(c, c.solve_ocp(ocp, data | {"ubu": c.input("most")}, **options))


@pytest.mark.parametrize(
    ("on", "symbol", "options"),
    [
        ("model", ca.SX, {}),
        ("host", ca.SX, {}),
        ("host", ca.MX, {"nlp_solver_type": "SQP_RTI", "qp_solver_cond_N": 3}),
        ("qemu", ca.SX, {"integrator_type": "IRK", "qp_solver": "FULL_CONDENSING_HPIPM"}),
    ],
)
def test_it_gives_the_riccati_gain_and_takes_its_data(on, symbol, options):
    signals = {"x": [1, -2], "goal": 3, "push": 0.7, "most": 100}
    free = (-riccati_gain(Q, R, TERMINAL, 10) @ [1 - 3, -2])[0] - 0.7
    with yl.connect(tracker(regulator(symbol, **options)), on) as ecu:
        assert ecu.step(signals).outputs["u"][0] == pytest.approx(free, rel=1e-5)
        assert ecu.step(signals | {"most": 2}).outputs["u"][0] == pytest.approx(2, rel=1e-5)


def test_data_can_differ_by_stage_and_the_problem_is_left_as_it_was():
    ocp, c = regulator(), yl.Controller("staged", STEP)
    schedule = c.input("schedule", size=10)
    publish(c, c.solve_ocp(ocp, {"x0": [-50, 0], "ubu": schedule}))
    with yl.connect(c, "host") as ecu:
        bounds = np.linspace(0.1, 1, 10)
        np.testing.assert_allclose(ecu.step({"schedule": bounds}).outputs["u"], bounds, atol=1e-5)
    assert (ocp.model.name, ocp.dims.nx) == ("theirs", None)


@pytest.mark.parametrize("on", ["model", "host"])
def test_an_infeasible_problem_is_named(on):
    ocp = regulator()
    ocp.constraints.idxbx_e = np.array([1])
    ocp.constraints.lbx_e, ocp.constraints.ubx_e = np.array([0.0]), np.array([1.0])
    signals = {"x": [0, -2], "goal": 0, "push": 0}
    with yl.connect(tracker(ocp), on) as ecu:
        assert ecu.step(signals | {"most": 1}).causes == ("ocp_infeasible",)
        assert ecu.step(signals | {"most": 3}).status == "ok"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({}, "gets no data"),
        ({"x0": [1, 2, 3]}, "x0 of OCP 'ocp' takes 2 values"),
        ({"y_ref": 0}, "did you mean 'yref'"),
        ({"lh": 0}, "unknown field"),
    ],
)
def test_wrong_data_is_named(data, message):
    with pytest.raises(yl.YawlineError, match=message):
        yl.Controller("wrong", STEP).solve_ocp(regulator(), data)


def test_what_acados_refuses_is_passed_on():
    ocp = regulator()
    ocp.cost.yref = np.zeros(5)
    with pytest.raises(yl.DesignError, match=r"acados refused OCP 'ocp'.*yref"):
        tracker(ocp)


FREE = (-riccati_gain(Q, R, TERMINAL, 10) @ [1, -2])[0]


def first_input(ocp, **data):
    c = yl.Controller("plain", STEP)
    c.output("u", c.solve_ocp(ocp, {"x0": c.input("x", size=2), **data}).u[0])
    with yl.connect(c) as ecu:
        return ecu.step({"x": [1, -2]}).outputs["u"]


@pytest.mark.parametrize("solver", ["FULL_CONDENSING_DAQP", "PARTIAL_CONDENSING_OSQP"])
def test_hpipm_serves_for_another_qp_solver_with_a_note(solver):
    with pytest.warns(yl.DesignWarning, match=f"{solver}, which is not built: .*_HPIPM serves"):
        assert first_input(regulator(qp_solver=solver)) == pytest.approx(FREE, rel=1e-5)


def test_an_option_that_this_acados_lacks_is_named():
    with pytest.warns(yl.DesignWarning, match=r"solver_options.hpipm_mod, .* mean hpipm_mode\?"):
        assert first_input(regulator(hpipm_mod="SPEED")) == pytest.approx(FREE, rel=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"nlp_solver_type": "SQP_RTI", "as_rti_level": 3}, "advanced-step RTI"),
        ({"integrator_type": "GNSF"}, "GNSF.*choose IRK"),
    ],
)
def test_what_cannot_work_is_refused_when_it_is_built(options, words):
    with pytest.raises(yl.DesignError, match=words):
        first_input(regulator(**options))


@pytest.mark.parametrize("on", ["model", "host"])
@pytest.mark.parametrize("root", [2, -2])
def test_the_guess_of_an_algebraic_state_chooses_its_root(root, on):
    ocp = regulator(integrator_type="IRK", sim_method_newton_iter=10)
    model, z = ocp.model, ca.SX.sym("z")
    model.z, ocp.cost.Vz = z, np.zeros((3, 1))
    model.f_impl_expr = ca.vertcat(model.xdot - ca.vertcat(model.x[1], model.u * z / 2), z**2 - 4)
    c = yl.Controller("roots", STEP)
    plan = c.solve_ocp(ocp, {"x0": c.input("x", size=2), "z": 0.7 * root})
    c.output("u", plan.u[0])
    c.output("z", plan.z)
    outputs = yl.connect(c, on).step({"x": [1, -2]}).outputs
    np.testing.assert_allclose(outputs["z"], [root] * 10, rtol=1e-6)
    assert outputs["u"] == pytest.approx(FREE * root / 2, rel=1e-5)


def test_p_global_can_be_set_in_each_step():
    ocp = regulator(ca.MX)
    model, mass = ocp.model, ca.MX.sym("mass")
    model.p_global, ocp.p_global_values = mass, np.array([7.0])
    model.f_expl_expr = ca.vertcat(model.x[1], model.u / ca.cos(mass))
    c = yl.Controller("heavy", STEP)
    c.output("u", c.solve_ocp(ocp, {"x0": [1, -2], "p_global": c.input("angle")}).u[0])
    with yl.connect(c) as ecu:
        for angle in (0, np.pi):
            found = ecu.step({"angle": angle}).outputs["u"]
            assert found == pytest.approx(FREE * np.cos(angle), rel=1e-5)
