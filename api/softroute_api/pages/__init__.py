"""The dashboard. Pages and their charts are drawn on the server, by templates that escape all text."""
