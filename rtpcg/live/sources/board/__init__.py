"""A home-made stethoscope on a serial port or a socket: its port, its text or bytes, and what must be found out."""
