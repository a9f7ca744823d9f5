"""Compiled code. `aucvar._core` includes the .pxi files; each .pyx file is a module of its own."""
