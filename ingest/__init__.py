"""Takes frames from MQTT, checks and stores them, and sends receipts."""
