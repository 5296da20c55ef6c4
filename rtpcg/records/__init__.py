"""What users keep: subjects, exams, edits and conclusions, and the catalogue of them all."""
