"""The morning's screen: a file, its preview, the fleet, and what a team keeps of them."""
