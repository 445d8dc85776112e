"""A Plotly chart that is redrawn in place. Streamlit's own blinks whenever its data changes."""

import json

import plotly.graph_objects as go
import streamlit as st

_SCRIPT = """
let loading;
function plotly() {
  loading ??= window.Plotly ? Promise.resolve(window.Plotly) : new Promise((done, fail) => {
    const script = Object.assign(document.createElement("script"), {src: "./plotly.min.js"});
    script.onload = () => done(window.Plotly);
    script.onerror = (error) => { loading = undefined; fail(error); };
    document.head.append(script);
  });
  return loading;
}
export default function ({data, parentElement}) {
  const frame = parentElement.querySelector(".live-chart");
  frame.style.height = `${data.layout.height}px`;
  const config = {displayModeBar: false, responsive: true};
  plotly().then((Plotly) => Plotly.react(frame, data.data, data.layout, config));
}
"""


def show(figure: go.Figure, key: str) -> None:
    component = st.components.v2.component(
        "live_chart", html='<div class="live-chart"></div>', js=_SCRIPT, isolate_styles=False
    )
    # With a revision that stays the same, lines that the user has hidden stay hidden.
    figure.update_layout(legend_uirevision=key, dragmode=False)
    component(data=json.loads(figure.to_json()), key=key)
