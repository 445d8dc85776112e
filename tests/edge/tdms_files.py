"""TDMS as NI's hardware writes it and npTDMS cannot, laid out by NI's description of the format."""

import struct

import nptdms
import numpy as np

from tests.edge.logger_files import counted, tdms_segments

COUNTS = np.arange(-20, 20, dtype="i2").reshape(20, 2) * 7 % 50
METADATA, NEW_LIST, RAW, INTERLEAVED, BIG_ENDIAN, DAQMX = 2, 4, 8, 32, 64, 128
LINEAR = {
    "NI_Scaling_Status": "unscaled",
    "NI_Number_Of_Scales": 2,
    "NI_Scale[1]_Scale_Type": "Linear",
    "NI_Scale[1]_Linear_Slope": 0.25,
    "NI_Scale[1]_Linear_Y_Intercept": -3.0,
    "NI_Scale[1]_Linear_Input_Source": 0,
}


def segment(flags, objects, data, order="<"):
    """Each object is a path, the index of its raw data, and properties."""
    meta = struct.pack(order + "I", len(objects)) if objects else b""
    for path, index, properties in objects:
        meta += counted(path, order, "I") + index + struct.pack(order + "I", len(properties))
        for name, value in properties.items():
            meta += counted(name, order, "I")
            if isinstance(value, str):
                meta += struct.pack(order + "I", 0x20) + counted(value, order, "I")
            else:
                code, letter = (10, "d") if isinstance(value, float) else (7, "I")
                meta += struct.pack(order + "I" + letter, code, value)
    flags |= (METADATA if objects else 0) | (BIG_ENDIAN if order == ">" else 0)
    sizes = struct.pack(order + "IQQ", 4713, len(meta) + len(data), len(meta))
    return b"TDSm" + struct.pack("<I", flags) + sizes + meta + data


def interleaved(order="<", flags=INTERLEAVED):
    """Several chunks to a segment, then a segment without metadata."""
    index = struct.pack(order + "IIIQ", 20, 2, 1, 5)
    objects = [(f"/'joint'/'{name}'", index, {"wf_increment": 0.01}) for name in "ab"]
    data = COUNTS.astype(order + "i2").tobytes()
    first = segment(NEW_LIST | RAW | flags, objects, data[:60], order)
    return first + segment(RAW | flags, [], data[60:], order)


def daqmx():
    def index(byte):
        return struct.pack("<IIIQI5III", 0x1269, 0xFFFFFFFF, 1, 10, 1, 3, 0, byte, 0, 0, 1, 4)

    properties = {"wf_increment": 0.01, **LINEAR}
    objects = [(f"/'joint'/'{name}'", index(2 * k), properties) for k, name in enumerate("ab")]
    return segment(NEW_LIST | RAW | INTERLEAVED | DAQMX, objects, COUNTS.astype("<i2").tobytes())


def scaled(**changes):
    """Volts of a quarter bridge, with the scale that turns them into strain."""
    strain = {
        "Configuration": 10271,
        "Poisson_Ratio": 0.3,
        "Gage_Resistance": 350.0,
        "Lead_Wire_Resistance": 0.0,
        "Initial_Bridge_Voltage": 0.0,
        "Gage_Factor": 2.1,
        "Bridge_Shunt_Calibration_Gain_Adjustment": 1.0,
        "Voltage_Excitation": 2.5,
        "Input_Source": 0xFFFFFFFF,
    } | changes
    properties = {f"NI_Scale[0]_Strain_{name}": value for name, value in strain.items()}
    properties |= {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Strain"}
    properties |= {"wf_increment": 0.01, "unit_string": "Strain"}
    return tdms_segments([[nptdms.ChannelObject("joint", "a", COUNTS[:, 0] * 1e-5, properties)]])
