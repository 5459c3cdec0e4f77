"""Driving a plan through days on which times vary."""
