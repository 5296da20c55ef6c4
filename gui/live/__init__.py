"""The Listen page: the live traces, their panel, and the controls of the source."""
