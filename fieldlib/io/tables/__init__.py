"""Users' tables, in CSV files and workbooks. Fields and histories are both read through these."""

from fieldlib.io.tables.table import Table, read_tables

__all__ = ["Table", "read_tables"]
