"""The data of the example studies: one generated, one downloaded."""
