"""Offering, booking and cancelling single stops."""
