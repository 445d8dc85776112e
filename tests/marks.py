import pytest

# paho leaves the socket of a failed handshake to the garbage collector, which may run in any test.
warnings_fail = pytest.mark.filterwarnings(
    "error", r"ignore:unclosed <\S*[Ss]ocket:ResourceWarning"
)
