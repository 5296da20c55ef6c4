"""What users keep: exams, edits, and the catalogue of both."""
