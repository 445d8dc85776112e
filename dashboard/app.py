"""The script that Streamlit runs. `?asset=ID` shows one asset, and anything else the fleet."""

import streamlit as st

from dashboard import asset_page, fleet_page, parts

st.set_page_config(page_title="jointlife", layout="wide")
parts.style()
if asset_id := st.query_params.get("asset"):
    asset_page.show(asset_id)
else:
    fleet_page.show()
