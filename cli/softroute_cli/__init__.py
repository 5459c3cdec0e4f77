"""The softroute command. Its commands and flags are the interface: these modules are private."""
