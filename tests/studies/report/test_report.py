"""Reports, in a real browser."""

import shutil
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.cars import BMW
from yawline.hil.loop.recording import Episode
from yawline.hil.loop.timing import Timing
from yawline.hil.loop.trace import Trace
from yawline.studies.report.pages import render_report

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")

QUIET = """--disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync"""
MARKUP = "</script><img src=x onerror='window.hacked=1'><b>&amp;"
RANGES = "[...document.querySelectorAll('.wide .plot')].map(p => p.layout.xaxis.range)"
# How many pixels of the close-up are clearly blue, and clearly orange.
CARS = """() => {
  const canvas = document.getElementById('close-up'), counts = [0, 0];
  const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
  for (let i = 0; i < data.length; i += 4) {
    if (Math.abs(data[i] - data[i + 2]) > 100) counts[+(data[i] > data[i + 2])]++;
  }
  return counts;
}"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET.split())


@pytest.fixture
def show(browser):
    """Opens a report. It must fetch nothing else, and raise no error."""
    page, troubles = browser.new_page(viewport={"width": 1200, "height": 900}), []
    page.set_default_timeout(180_000)  # ms; a busy machine is no failure
    page.on("pageerror", troubles.append)
    page.on("console", lambda note: note.type == "error" and troubles.append(note.text))
    page.on("request", lambda r: r.url.endswith("/report.html") or troubles.append(r.url))

    def open_report(folder):
        assert (folder / "report.html").stat().st_size < 8e6
        page.goto((folder / "report.html").as_uri())
        assert page.locator(".plot").count() == page.locator(".plot.js-plotly-plot").count() > 0
        return page

    yield open_report
    page.close()
    assert troubles == []


@pytest.fixture(scope="module")
def lane_change(tmp_path_factory):
    return yl.run("mpc_brake_roll", out=tmp_path_factory.mktemp("run"))


def test_the_verdict_comes_first_and_the_means_to_repeat_come_last(show, lane_change):
    page = show(lane_change.folder)
    assert page.inner_text("#verdict").startswith("PASS")
    tops = [page.locator(part).bounding_box()["y"] for part in ("#verdict", "#metrics", "#replay")]
    assert tops == sorted(tops) and tops[1] < 300
    assert f"{lane_change.metrics['peak_sideslip']:.2f} deg" in page.inner_text("#metrics")
    assert lane_change.controller_hash in page.inner_text("#hashes")
    text = page.inner_text("body")
    assert (lane_change.folder / "scenario.toml").read_text().strip() in text
    assert "sideslip (deg)" in text and "torque_fl (N m)" in text and "limit" in text


def test_the_replay_draws_both_cars_and_plays(show, lane_change):
    page, trace = show(lane_change.folder), lane_change.trace
    page.locator("#clock").fill("3")
    assert min(page.evaluate(CARS)) > 300
    sideslip = np.degrees(np.interp(3, trace["time"], trace["sideslip"]))
    assert f"sideslip {sideslip:.1f}°" in page.inner_text("#readouts span")
    before = page.locator("#close-up").screenshot()
    page.click("#play")
    page.wait_for_function("() => document.getElementById('clock').valueAsNumber > 3.2")
    page.click("#play")
    assert page.inner_text("#play") == "Play"
    assert page.locator("#close-up").screenshot() != before


def test_dragging_over_one_plot_zooms_them_all(show, lane_change):
    page = show(lane_change.folder)
    whole = page.evaluate(RANGES)
    area = page.locator(".wide .plot .nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 50, steps=3)
    page.mouse.up()
    page.wait_for_function(f"() => {RANGES}.every(range => range[0] > 1)")
    np.testing.assert_allclose(page.evaluate(RANGES), [[3, 6]] * len(whole), atol=0.1)
    area.dblclick()
    page.wait_for_function(f"() => {RANGES}.every(range => range[0] < 0.1 && range[1] > 11.9)")


def test_a_users_words_stay_text(show, tmp_path):
    c = yl.Controller("mine", period=0.01, description=MARKUP)
    moment = -c.input("yaw_rate")
    c.output("yaw_moment", moment)
    c.output("effort", moment, unit=MARKUP)
    yl.run(c, vehicle=BMW.replace(name=MARKUP), on="model", duration=1.0, out=tmp_path)
    page = show(tmp_path)
    assert page.evaluate("window.hacked") is None
    assert page.locator("img").count() == 0
    assert page.inner_text("body").count(MARKUP) == 4
    assert page.locator(".ytitle").last.text_content() == f"effort ({MARKUP})"


def test_a_million_rows_keep_their_peaks_episodes_and_misses(show, lane_change, tmp_path):
    rows, random = 1_000_000, np.random.default_rng(0)
    noise = np.memmap(tmp_path / "noise", float, "w+", shape=(rows, 2))
    noise[:] = random.uniform(-0.1, 0.1, noise.shape)
    noise[777_777, 1] = np.radians(55)
    columns = dict.fromkeys(lane_change.trace, noise[:, 0])
    columns |= {"time": 0.001 * np.arange(rows), "sideslip": noise[:, 1]}
    long = replace(lane_change, trace=Trace(columns, lane_change.trace.units), baseline=None)
    episodes = [
        Episode("injected_loss", 100 + n / 500, 100.001 + n / 500, 1) for n in range(50_000)
    ]
    sent = 0.001 * np.arange(rows)
    timing = Timing(0.001, sent, sent + random.uniform(0, 0.0011, rows))
    episodes.append(Episode("supervisor_latched", 700, 800, 100_000))
    result = replace(long, baseline=long, episodes=episodes, timing=timing)
    (tmp_path / "report.html").write_text(render_report(result), "utf-8")

    page = show(tmp_path)
    plots = "[...document.querySelectorAll('.plot')]"
    assert page.evaluate(f"Math.max(...{plots}[2].data[1].y)") == pytest.approx(55)
    bands = page.evaluate(f"{plots}.map(p => p.layout.shapes.map(s => [s.x0, s.x1]))")
    np.testing.assert_allclose(bands, [[[100, 200], [700, 800]]] * len(bands), atol=0.01)
    assert "injected_loss" in page.inner_text("#episodes")
    names = page.evaluate(f"{plots}.at(-1).data.map(line => line.name)")
    assert names[1:] == ["deadline", "missed"]


def test_the_widest_report_stays_small(show, tmp_path):
    plant, c = yl.Plant("wide", duration=20.0, step=0.002), yl.Controller("wide", period=0.002)
    waves = [ca.sin((1000 + n) * plant.time) * 1e-7 for n in range(40)]
    plant.input("push", size=40)
    plant.output("wave", waves)
    c.output("push", c.input("wave", size=40), limits=(-1, 1))
    yl.run(c, plant, out=tmp_path)
    assert show(tmp_path).locator("#replay").count() == 0


def test_the_reports_of_studies(show, tmp_path):
    done = yl.verify("mpc_brake", vehicle=BMW, a_degrees=60, out=tmp_path / "verify")
    page = show(done.folder)
    assert page.inner_text("#verdict").startswith("FAIL")
    assert "not a certification" in page.inner_text("body")
    failed = sum(not run.evaluation.passed for run in done.runs)
    assert (page.locator("#runs tr").count(), page.locator("#runs .fail").count()) == (17, failed)

    page = show(yl.compare("mpc_brake", "mpc_brake_roll", out=tmp_path / "compare").folder)
    assert page.locator("#gates .pass").count() == 2
    assert page.locator("#readouts span").count() == 3
