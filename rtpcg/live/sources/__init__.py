"""Where blocks come from: a device, a file or a simulated patient, all behind `Source`."""
