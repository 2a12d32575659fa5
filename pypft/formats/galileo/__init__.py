"""Galileo's .dft format, as Storm reads it. docs/dynamic.md describes it."""

from pypft.formats.galileo.reader import read_galileo

__all__ = ["read_galileo"]
