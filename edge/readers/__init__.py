"""Logger files as frames. docs/recordings.md says what is read and how doubt is settled."""

from edge.readers.formats import open_recordings
from edge.readers.recording import ReadOptions, Recording

__all__ = ["ReadOptions", "Recording", "open_recordings"]
