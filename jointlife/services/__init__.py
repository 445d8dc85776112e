"""The embedded database and broker, and the child processes of a command."""

from jointlife.services.children import Children
from jointlife.services.folder import has_store, sole_runner
from jointlife.services.ports import require_free_port
from jointlife.services.sharing import Endpoints, embedded

__all__ = [
    "Children",
    "Endpoints",
    "embedded",
    "has_store",
    "require_free_port",
    "sole_runner",
]
