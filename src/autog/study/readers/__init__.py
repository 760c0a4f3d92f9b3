"""Files as researchers have them, read into tables, typed columns, ids and tie reports."""
