"""Lessons and quizzes: on textbook patients, and on a teacher's own recordings."""
