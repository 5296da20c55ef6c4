"""Sound as it happens: capture, the recorder, and the engine that feeds the pipeline. The threads are here."""
