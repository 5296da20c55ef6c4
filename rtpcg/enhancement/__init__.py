"""The listening chain: what is done to sound so that people hear it better. It knows no devices or threads."""
