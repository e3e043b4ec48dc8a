"""Draw the poles of the ESP chapter's car, and the steady state of its reference."""

import yawline as yl
from benchmarks.pages import DOCS
from benchmarks.results.esp import CAR, REFERENCE
from yawline.stability.figures import new_figure, save_figure
from yawline.vehicle.sources.esp import SLOPE
from yawline.vehicle.trim import trim


def draw() -> None:
    figure, (left, right) = new_figure(2)
    yl.modes(CAR, trim(CAR, 130 / 3.6, slope=SLOPE).stiffnesses).plot(left)
    REFERENCE.plot_gains(right)
    save_figure(figure, DOCS / "figures/esp-modes.png", dpi=100)


if __name__ == "__main__":
    draw()
