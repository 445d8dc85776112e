"""Parts of pages, each on one subject."""
