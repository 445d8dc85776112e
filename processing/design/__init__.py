"""What the design of a joint or bearing assumed, worked out clause by clause."""
