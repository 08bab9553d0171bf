"""Checks that any back end or encoding must pass. Each raises `AssertionError` on a failure."""

from netfold.conformance.backends import check_backend
from netfold.conformance.encodings import check_encoding

__all__ = ["check_backend", "check_encoding"]
