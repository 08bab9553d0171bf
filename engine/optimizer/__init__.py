"""The one optimizer: its searches, and the choice of a back end."""
