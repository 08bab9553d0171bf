"""The one optimizer: its searches, and the child processes that it runs in."""
