"""Draw the manual's picture of stability regions."""

import numpy as np

from benchmarks.pages import DOCS
from benchmarks.results.regions import KMH, alves, huang, within
from yawline.stability.figures import new_figure, save_figure


def draw() -> None:
    figure, axes = new_figure(2, 2)
    alves().sweep("speed", KMH * np.array([40, 60, 80, 100])).plot(axes[0])
    alves(steer=within(15)).plot(axes[1], fits=["parallelogram", "ellipse"])
    huang(friction=0.8).plot(axes[2], fits=["polynomials"])
    huang().sweep("criterion", ["attraction", "yaw_gain"]).plot(axes[3])
    save_figure(figure, DOCS / "figures/regions.png", dpi=92)


if __name__ == "__main__":
    draw()
