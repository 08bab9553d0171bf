"""The encodings that fold the paper's fixed occurrence net."""
