"""Signals over time, with their axles."""

from datetime import tzinfo

import numpy as np
import plotly.graph_objects as go

from dashboard import charts, words
from lifecycle.traces import Trace
from model.clock import MINUTE_US


def signals(trace: Trace, zone: tzinfo, height: int = 360) -> go.Figure:
    lines = {
        name: (charts.clock(times_us, zone), values.astype(np.float32))
        for name, (times_us, values) in trace.lines.items()
    }
    figure = charts.traces(lines, None, trace.unit, height)
    if trace.step_us:
        figure.update_traces(line_width=2, opacity=0.75, mode="lines+markers", marker_size=2)
    elif trace.stop_us - trace.start_us > 10 * MINUTE_US:
        figure.update_traces(mode="lines+markers", marker_size=3)
    if trace.axles:
        at = charts.clock(np.array([axle.at_us for axle in trace.axles]), zone)
        labels = [words.axle_label(axle.load_kn, axle.speed_kmh) for axle in trace.axles]
        charts.mark_axles(figure, list(at), labels)
    ends = charts.clock(np.array([trace.start_us, trace.stop_us]), zone)
    return figure.update_xaxes(range=[str(end) for end in ends]).update_layout(margin_b=45)
