"""The Patients page, and the form that says whose sound something is."""
