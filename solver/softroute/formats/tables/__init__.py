"""Spreadsheets as offices keep them. No guess is silent: what has two readings gets a warning, or is refused.

A file becomes grids of cells (`delimited`, `workbook`). A grid with a header is a sheet (`sheets`), whose
columns get their fields from headers and cells together (`columns`). Its rows (`rows`) become `places` and
`vehicles`.
"""
