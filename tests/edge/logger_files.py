"""Writes one table of samples in every format, by another library wherever one can write it.

TOB, UDBF, catman and LVM have no such library. Their writers follow the sample files of the makers'
own loggers and programs, which `test_readers_reference.py` reads.
"""

import io
import struct
import tempfile
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path

import nptdms
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pyuff

from tests.edge.reading import utc_us

START_US = utc_us("2025-05-06 11:30")
CAMPBELL_US = utc_us("1990-01-01")
SPREADSHEET_US = utc_us("1899-12-30")


@dataclass(frozen=True)
class Table:
    times_us: np.ndarray
    """On the logger's clock."""
    values: np.ndarray
    step_s: float = 0.01
    columns: list = field(default_factory=lambda: [("DMS", "um/m"), ("slide", "mm")])
    records: np.ndarray | None = None

    def __getitem__(self, rows):
        records = None if self.records is None else self.records[rows]
        times_us, values = self.times_us[rows], self.values[:, rows]
        return replace(self, times_us=times_us, values=values, records=records)

    @property
    def numbers(self):
        return (np.arange(len(self.times_us)) if self.records is None else self.records).tolist()

    @property
    def instants(self):
        return self.times_us.astype("M8[us]")

    @property
    def stamps(self):
        """With as few decimals as each needs."""
        texts = np.datetime_as_string(self.instants).tolist()
        return [text.replace("T", " ").rstrip("0").rstrip(".") for text in texts]

    @property
    def seconds(self):
        return (self.times_us - self.times_us[0]) / 1e6

    @property
    def headings(self):
        return [f"{name} [{unit}]" for name, unit in self.columns]

    @property
    def rows(self):
        return self.values.T.tolist()


def table(count=60, step_s=0.01, start_us=START_US):
    """Quarters, which every format holds exactly."""
    values = np.random.default_rng(count).integers(-2000, 2000, (2, count)) / 4
    return Table(start_us + np.rint(np.arange(count) * step_s * 1e6).astype(int), values, step_s)


def text(rows, delimiter=",", encoding="utf-8"):
    return "".join(delimiter.join(map(str, row)) + "\r\n" for row in rows).encode(encoding)


def quoted(*rows):
    return text([f'"{cell}"' for cell in row] for row in rows)


def delimited(t):
    rows = ([s, n, *row] for s, n, row in zip(t.stamps, t.numbers, t.rows, strict=True))
    return text([["time", "record", *t.headings], *rows])


def toa5(t):
    def cell(value):
        return value if np.isfinite(value) else f'"{value}"'.upper()

    names, units = zip(("TIMESTAMP", "TS"), ("RECORD", "RN"), *t.columns, strict=True)
    rows = zip(t.stamps, t.numbers, t.rows, strict=True)
    header = quoted(["TOA5", "pier", "CR6"], names, units, ["", ""] + ["Smp"] * len(t.columns))
    return header + text([f'"{stamp}"', number, *map(cell, row)] for stamp, number, row in rows)


def tob1_header(fields):
    """Each field is a name, a unit and a type."""
    names, units, types = zip(*fields, strict=True)
    return quoted(["TOB1", "pier", "CR6"], names, units, [""] * len(names), types)


def tob1(t):
    own = [("SECONDS", "SECONDS"), ("NANOSECONDS", "NANOSECONDS"), ("RECORD", "RN")]
    fields = [(*each, "ULONG") for each in own] + [(*each, "IEEE4") for each in t.columns]
    seconds, rest_us = np.divmod(t.times_us - CAMPBELL_US, 10**6)
    records = zip(seconds, rest_us * 1000, t.numbers, *t.values, strict=True)
    return tob1_header(fields) + b"".join(struct.pack(f"<3I{len(t.values)}f", *x) for x in records)


TOB3_RECORDS = 8
TOB3_STAMP = 20_431


def tob3_parts(t, stamp=TOB3_STAMP):
    """The header and the frames. A break in time or in the numbers closes a frame early."""
    names, units = zip(*t.columns, strict=True)
    size = 16 + 4 * len(names) * TOB3_RECORDS
    header = quoted(
        ["TOB3", "pier", "CR6"],
        ["fast", f"{round(t.step_s * 1e6)} USEC", size, 9999, TOB3_STAMP, "SecUsec", 0, 0, 0],
        *(names, units, ["Smp"] * len(names), ["IEEE4B"] * len(names)),
    )
    breaks = (np.diff(t.times_us) != round(t.step_s * 1e6)) | (np.diff(t.numbers) % 2**32 != 1)
    frames, numbers = [], t.numbers
    for run in np.split(np.arange(len(t.times_us)), np.flatnonzero(breaks) + 1):
        for rows in np.split(run, range(TOB3_RECORDS, len(run), TOB3_RECORDS)):
            time = divmod(int(t.times_us[rows[0]]) - CAMPBELL_US, 10**6)
            frame = struct.pack("<3I", *time, numbers[rows[0]])
            frame += t.values[:, rows].T.astype(">f4").tobytes()
            if spare := size - 4 - len(frame):
                frame += struct.pack("<HH", 0x8000 | len(frame) + 4, stamp) + bytes(spare - 4)
            frames.append(frame + struct.pack("<HH", spare and 0xC000 | spare, stamp))
    return header, frames


def tob3(t):
    header, frames = tob3_parts(t)
    return header + b"".join(frames)


def counted(words, order="<", code="H"):
    data = words.encode("cp1252" if "ε" not in words else "utf-8")
    return struct.pack(order + code, len(data)) + data


def udbf(t, order="<", timed=True, checksum=False):
    zero_us = SPREADSHEET_US if timed else int(t.times_us[0])
    days = (zero_us - SPREADSHEET_US) / 86_400e6
    head = struct.pack(order + "BH", order == ">", 107)
    head += counted("UniversalDataBinFile - GANTNER instruments\0", order)
    timing = (1.0, 14, 1e-9 * timed, days, 1 / t.step_s, len(t.columns))
    head += struct.pack(order + "BHdHdddH", checksum, 0, *timing)
    for name, unit in t.columns:
        head += counted(name + "\0", order) + struct.pack(order + "4H", 0, 8, 8, 3)
        head += counted(unit + "\0", order) + bytes(2)
    head += b"*" * (8 + -(len(head) + 8) % 16)
    head += b"".join(
        struct.pack(order + "Q", (time_us - zero_us) * 1000) * timed
        + struct.pack(f"{order}{len(row)}f", *row)
        for time_us, row in zip(t.times_us.tolist(), t.rows, strict=True)
    )
    return head + struct.pack(order + "I", sum(head)) * checksum


def catman_channels(channels, start_us=START_US, kind="<f8"):
    """Each channel is a name, a unit, a step in seconds and values."""
    days = (start_us - SPREADSHEET_US) / 86_400e6
    head = bytes(2 * 33) + struct.pack("<H", len(channels)) + bytes(8 + 4 * len(channels))
    body = b""
    for number, (name, unit, step_s, values) in enumerate(channels):
        head += struct.pack("<hi", number, len(values)) + counted(name) + counted(unit) + bytes(2)
        head += struct.pack("<hhdidd", 0, 8, days, 148, days, step_s * 1000) + bytes(124)
        head += bytes([["<f8", "<f4", "<u2"].index(kind)]) + bytes(7 + 5 + 2 + 4)
        if kind == "<u2":
            body += struct.pack("<dd", values.min(), values.max())
            values = np.rint((values - values.min()) / (np.ptp(values) or 1) * 32_767)
        body += values.astype(kind).tobytes()
    return struct.pack("<hi", 5012, 6 + len(head)) + head + body


def catman(t, kind="<f8"):
    """As catman does, it gives the step of the time channel as a widened float32."""
    step_s = float(np.float32(t.step_s * 1000)) / 1000
    time = ("Time  1 - default sample rate", "s", step_s, t.seconds)
    others = [(*each, t.step_s, row) for each, row in zip(t.columns, t.values, strict=True)]
    return catman_channels([time, *others], int(t.times_us[0]), kind)


def catman_text(t):
    names, units = zip(("Time  1 - default sample rate", "s"), *t.columns, strict=True)
    start = f"T0 ={t.instants[0].item():%d.%m.%Y %H:%M:%S}"
    top = [["HBM_CATMAN_DATAFILE_40"], [f"CHANNELS: {len(names)}"], ["SEPARATOR: 9"], []]
    top += [names, units, [start] * len(names), [f"dt ={t.step_s * 1000:g} ms"] * len(names), []]
    rows = text(zip(t.seconds.round(6).tolist(), *t.values.tolist(), strict=True), "\t")
    return text(top, "\t") + rows.replace(b".", b",")


def lvm_segment(t, x_columns="One", axis="Time"):
    start, multi = t.instants[0].item(), x_columns == "Multi"

    def each(key, *cells):
        cells = cells * (len(t.columns) // len(cells))
        return [key, *(part for cell in cells for part in [cell, ""][: 1 + multi]), ""]

    def line(x, cells):
        return [part for cell in cells for part in (x, cell)] if multi else [x, *cells]

    names, units = zip(*t.columns, strict=True)
    rows = [[""] * 2, ["Channels", len(names)], each("Samples", len(t.times_us))]
    rows += [each("Date", f"{start:%Y/%m/%d}"), each("Time", f"{start:%H:%M:%S.%f}")]
    rows += [each("Y_Unit_Label", *units), each("X_Dimension", axis), each("X0", "0.0E+0")]
    rows += [each("Delta_X", f"{t.step_s:.6f}"), ["***End_of_Header***", ""]]
    rows.append([*line("X_Value", names), "Comment"])
    for seconds, row in zip(t.seconds, t.rows, strict=True):
        cells = [f"{value:.6f}".replace("nan", "NaN").replace("inf", "Inf") for value in row]
        rows.append(line("" if x_columns == "No" else f"{seconds:.6f}", cells))
    return text(rows, "\t")


def lvm(t, x_columns="One", axis="Time"):
    top = [["LabVIEW Measurement", ""], ["Writer_Version", 2], ["Separator", "Tab"]]
    top += [["Decimal_Separator", "."], ["Multi_Headings", "Yes"], ["X_Columns", x_columns]]
    return text([*top, ["***End_of_Header***", ""]], "\t") + lvm_segment(t, x_columns, axis)


def tdms_segments(segments):
    buffer = io.BytesIO()
    with nptdms.TdmsWriter(buffer) as writer:
        for objects in segments:
            writer.write_segment(objects)
    return buffer.getvalue()


def tdms_channels(t, group="joint", **properties):
    return [
        nptdms.ChannelObject(group, name, values, {"unit_string": unit, **properties})
        for (name, unit), values in zip(t.columns, t.values, strict=True)
    ]


def waveforms(t, group="joint", **properties):
    return tdms_channels(t, group, wf_start_time=t.instants[0], wf_increment=t.step_s, **properties)


def blocks(t, size=25):
    """As a program logs them: a break in time starts a new one."""
    breaks = np.flatnonzero(abs(np.diff(t.times_us) - t.step_s * 1e6) > 2) + 1
    edges = sorted({*breaks.tolist(), *range(size, len(t.times_us), size)})
    return [t[rows] for rows in np.split(np.arange(len(t.times_us)), edges)]


def tdms(t):
    return tdms_segments(map(waveforms, blocks(t)))


def tdms_stamped(t):
    return tdms_segments(
        [nptdms.ChannelObject("joint", "Time", each.instants), *tdms_channels(each)]
        for each in blocks(t)
    )


def uff_sets(sets):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        # pyuff leaves its file open, and later versions prefer another name for this method.
        warnings.simplefilter("ignore")
        pyuff.UFF(str(path := Path(folder, "sets.uff"))).write_sets(sets, mode="add")
        return path.read_bytes()


def uff_functions(t, **fields):
    fields = {"binary": 0, "func_type": 1, "abscissa_spec_data_type": 17} | fields
    fields = {"abscissa_spacing": 1, "abscissa_axis_units_lab": "s", "x": t.seconds} | fields
    fields |= {
        "rsp_node": 1,
        "rsp_dir": 3,
        "ref_node": 0,
        "ref_dir": 0,
        "orddenom_spec_data_type": 0,
    }
    return [
        pyuff.prepare_58(id1=name, ordinate_axis_units_lab=unit, data=values, **fields)
        for (name, unit), values in zip(t.columns, t.values, strict=True)
    ]


def uff(t, **fields):
    """pyuff would write NaN as 0, so it gets a stand-in."""
    content = uff_sets(uff_functions(replace(t, values=np.nan_to_num(t.values, nan=4e4)), **fields))
    content = content.replace(struct.pack("<d", 4e4), struct.pack("<d", np.nan))
    return content.replace(b"%20.11e" % 4e4, b"NaN".rjust(20))


def uff_binary(t):
    return uff(t, binary=1)


def parquet_columns(columns, **settings):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer, **settings)
    return buffer.getvalue()


def parquet(t, **settings):
    channels = dict(zip(t.headings, t.values, strict=True))
    return parquet_columns({"time": t.instants, "record": t.numbers, **channels}, **settings)


def workbook(sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def sheet_rows(t):
    rows = zip(t.instants.tolist(), t.numbers, *t.values.tolist(), strict=True)
    return [["time", "record", *t.headings], *rows]


def xlsx(t):
    return workbook({"samples": sheet_rows(t)})


WRITERS = {
    write.__name__: write
    for write in (
        *(delimited, toa5, tob1, tob3, udbf, catman, catman_text, lvm),
        *(tdms, tdms_stamped, uff, uff_binary, parquet, xlsx),
    )
}
UNDATED = ["uff", "uff_binary"]
IN_UTC = ["tdms", "tdms_stamped"]
STARTED = ["catman", "catman_text", "lvm"]
"""These state a start in local time, and count from there."""
STAMPED = [name for name in WRITERS if name not in (*UNDATED, *IN_UTC, *STARTED)]
"""These give each row its local time."""
GROWING = ["delimited", "toa5", "tob1", "tob3", "udbf", "catman_text", "lvm", *IN_UTC]
