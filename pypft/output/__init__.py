"""Results as people and programs get them: tables, JSON, CSV, drawings, plots, the report."""
