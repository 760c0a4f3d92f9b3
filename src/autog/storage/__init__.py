"""How results reach the disk and are read back: atomic writes, file formats and hashes."""
