"""The main window: the live traces, their panel, and the controls of the source."""
