"""`crossing trackside`: simulated equipment behind a Modbus server, with its own socket and record."""
