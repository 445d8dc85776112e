"""PostgreSQL and TimescaleDB: migrations and every line of SQL."""
