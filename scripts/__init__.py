"""What ./run and run.cmd share. It runs before anything is installed, so it uses the standard library alone."""
