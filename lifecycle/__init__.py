"""From stored results to remaining life, and the jobs that keep them current."""
