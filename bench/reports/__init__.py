"""From records to scores, tables and plots."""
