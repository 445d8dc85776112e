"""What would lengthen or shorten an asset's life?"""

import streamlit as st

from dashboard import parts, what_if_words
from lifecycle.dossier import Dossier
from lifecycle.view import View
from lifecycle.what_if import MOST_SMOOTHER_PERCENT, Scenario, what_if
from model.site import Asset


def show(view: View, asset: Asset, dossier: Dossier) -> None:
    traffic, speed, smoother, gamma = st.columns(4)
    more = traffic.number_input("More traffic from now on, %", -100, 900, 0, 10)
    scenario = Scenario(
        traffic_factor=1 + more / 100,
        speed_limit_kmh=speed.number_input(
            "Speed limit, km/h", 5, 130, None, 10, placeholder="none"
        ),
        smoother_percent=smoother.number_input(
            "Smoother joint: less wheel force, %", 0, MOST_SMOOTHER_PERCENT, 0, 5
        ),
        gamma_mf=gamma.number_input(
            "Partial factor gamma_Mf", 1.0, 3.0, None, 0.05, placeholder="as in the site file"
        ),
    )
    # Another partial factor takes seconds on years of history, and the page renews itself.
    question = asset, dossier.made, scenario
    asked, result = st.session_state.get("what if", (None, None))
    if asked != question:
        result = what_if(view, asset, dossier.status, scenario)
        st.session_state["what if"] = question, result
    parts.table(*what_if_words.table(result))
    parts.bullets(what_if_words.notes(result))
