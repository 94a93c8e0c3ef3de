"""Learners. They see the target through a teacher's answers and in no other way."""
