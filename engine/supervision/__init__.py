"""Child processes that run jobs under a deadline, and what they tell their supervisor."""
