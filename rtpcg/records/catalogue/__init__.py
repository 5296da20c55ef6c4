"""The recordings and exams in a folder: listed under their subjects, searched, renamed and moved to the trash."""
