"""Compiled loops. Every source file here is part of the key of the compilation cache."""
