"""A model as it is written: its draft, formulas, arithmetic and failure laws."""
