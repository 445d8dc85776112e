"""Arithmetic on instants in SQL."""


def floor_sql(instant_us: str, step_us: int) -> str:
    """SQL rounds towards zero, and a clock that was never set can read just before 1970."""
    return f"{instant_us} - mod(mod({instant_us}, {step_us}) + {step_us}, {step_us})"
