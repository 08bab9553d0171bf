"""Proofs of lower bounds that an outsider can check; see docs/certificates.md."""
