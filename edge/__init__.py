"""At the bridge: read logger files, simulate, spool and publish."""
