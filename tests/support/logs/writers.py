"""One drive, written in each format by that format's own library."""

import math

import asammdf
import can
import cantools
import hdf5storage
import numpy as np
import openpyxl
import scipy.io

from support.drives import as_rows, as_text, weave

DEG = 180 / math.pi
# As a logger has them: by name, the signal, its unit, the factor to that, and the resolution.
CHANNELS = {
    "VehicleSpeed": ("speed", "km/h", 3.6, 0.01),
    "SteeringWheelAngle": ("steering_wheel", "deg", DEG, 0.01),
    "YawRate": ("yaw_rate", "deg/s", DEG, 0.01),
    "AccelX": ("accel_x", "g", 1 / 9.80665, 0.0001),
    "AccelY": ("accel_y", "m/s^2", 1, 0.001),
    "Sideslip": ("sideslip", "deg", DEG, 0.001),
}
# Each message with its identifier, how many rows pass between two, and its channels.
MESSAGES = {
    "MOTION": (0x24, 1, ["YawRate", "AccelX", "AccelY"]),
    "DRIVER": (0x25, 2, ["SteeringWheelAngle", "VehicleSpeed"]),
    "OPTICAL": (0x26, 5, ["Sideslip"]),
}
ROWS = 1191  # so that every message is in the last row


def groups():
    """For each message: its name, its times, and its channels' values."""
    for message, (_, every, names) in MESSAGES.items():
        values = {}
        for name in names:
            signal, _, factor, resolution = CHANNELS[name]
            values[name] = resolution * np.rint(factor * weave()[signal][:ROWS:every] / resolution)
        yield message, np.arange(0, ROWS, every) / 100, values


def _sparse():
    columns = {"time [s]": np.arange(ROWS) / 100}
    for message, _, values in groups():
        for name, samples in values.items():
            column = columns[f"{name} [{CHANNELS[name][1]}]"] = np.full(ROWS, np.nan)
            column[:: MESSAGES[message][1]] = samples
    return columns


def write_csv(path):
    path.write_text(as_text(as_rows(_sparse())))


def write_xlsx(path):
    book = openpyxl.Workbook()
    book.active.append(["Laps", 3, 4, 5])
    sheet, columns = book.create_sheet("Drive"), _sparse()
    sheet.append(["Test 7"])
    sheet.append(list(columns))
    for row in zip(*columns.values(), strict=True):
        sheet.append([None if math.isnan(value) else value for value in row])
    book.save(path)


def write_mdf(path, version="4.10", compression=0):
    with asammdf.MDF(version=version) as mdf:
        for _, time, values in groups():
            mdf.append([asammdf.Signal(v, time, CHANNELS[n][1], n) for n, v in values.items()])
        mdf.save(path, overwrite=True, compression=compression).rename(path)


def _structs():
    return {
        name: {"Time": time, "Value": samples, "Units": CHANNELS[name][1]}
        for _, time, values in groups()
        for name, samples in values.items()
    }


def write_mat(path):
    scipy.io.savemat(path, _structs(), appendmat=False, do_compression=True)


def write_mat_of_groups(path):
    content = {
        message: {"t": time, **values, "units": {name: CHANNELS[name][1] for name in values}}
        for message, time, values in groups()
    }
    scipy.io.savemat(path, {"drive": content}, appendmat=False)


def write_mat73(path):
    hdf5storage.savemat(str(path), _structs(), appendmat=False, store_python_metadata=False)


def dbc_text():
    lines = ['VERSION ""', "BS_:", "BU_: ECU"]
    for message, (identifier, _, names) in MESSAGES.items():
        lines.append(f"BO_ {identifier} {message}: 8 ECU")
        for place, name in enumerate(names):
            _, unit, _, resolution = CHANNELS[name]
            lines.append(f' SG_ {name} : {16 * place}|16@1- ({resolution},0) [0|0] "{unit}" ECU')
    return "\n".join([*lines, ""])


def frames():
    database, found = cantools.database.load_string(dbc_text(), "dbc"), []
    for message, times, values in groups():
        described = database.get_message_by_name(message)
        for row, time in enumerate(times):
            data = described.encode({name: samples[row] for name, samples in values.items()})
            found.append(frame(time, described.frame_id, data))
    return sorted(found, key=lambda each: each.timestamp)


def frame(time, identifier, data, channel=0):
    return can.Message(1.7e9 + time, identifier, is_extended_id=False, data=data, channel=channel)


def write_can(writer, path, messages=None):
    with writer(path) as file:
        for message in frames() if messages is None else messages:
            file.on_message_received(message)


CAN_WRITERS = {
    "candump": lambda path: write_can(can.CanutilsLogWriter, path),
    "ASC": lambda path: write_can(can.ASCWriter, path),
    "BLF": lambda path: write_can(can.BLFWriter, path),
    "frames in MDF4": lambda path: write_can(can.MF4Writer, path),
}
WRITERS = {
    "MDF4": write_mdf,
    "compressed MDF4": lambda path: write_mdf(path, compression=2),
    "MDF3": lambda path: write_mdf(path, "3.30"),
    "MAT": write_mat,
    "MAT with groups": write_mat_of_groups,
    "MAT 7.3": write_mat73,
    "Excel": write_xlsx,
    **CAN_WRITERS,
}
