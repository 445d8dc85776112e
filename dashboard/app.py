"""The script that Streamlit runs for every visit."""

from dashboard import navigation

navigation.run()
