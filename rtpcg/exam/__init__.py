"""What is stored beside the audio: labels, edits, exams and reports."""
