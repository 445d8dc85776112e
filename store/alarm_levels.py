"""Since when alarms have been as severe as they are."""

from collections.abc import Collection

from store.connection import Connection


def first_reached_us(
    connection: Connection, ids: Collection[int], until_us: int
) -> dict[tuple[int, str], int]:
    """By alarm and severity."""
    rows = connection.execute(
        """SELECT alarm_id, severity, min(from_us) FROM alarm_state
           WHERE alarm_id = ANY(%s) AND from_us <= %s GROUP BY 1, 2""",
        [list(ids), until_us],
    )
    return {(alarm_id, severity): at_us for alarm_id, severity, at_us in rows}
