"""The simulated railway: trains and their drivers, the traffic that sends them, and a signaller."""
