"""Compiled code: arrays and scalars in, ``out`` arrays written, nothing validated."""
