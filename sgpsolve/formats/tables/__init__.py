"""Tables from CSV files, as spreadsheets save them."""

from sgpsolve.formats.tables.table import Column, Table, read_table

__all__ = ["Column", "Table", "read_table"]
