"""The analog inputs of the test rig of Magalhães (2020)."""

# What each signal is at the two ends of the converter's scale, in SI units.
ADC_RANGES: dict[str, tuple[float, float]] = {
    "speed": (0.0, 50.0),
    "lateral_speed": (-10.0, 10.0),
    "yaw_rate": (-1.5, 1.5),
    "roll_rate": (-1.0, 1.0),
    "roll": (-0.2, 0.2),
    "steer": (-0.5, 0.5),
}
