"""Follows the files of a logger, or standard input. docs/edge.md gives the rules."""
