"""Streamlit pages, charts and reports. No engineering arithmetic."""
