"""The shared vocabulary: sites, units, frames, their wire form, topics and errors."""
