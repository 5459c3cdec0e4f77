"""The pages that links open on the phones of drivers and customers."""
