"""The HTTP service and its dashboard. The routes are its interface: these modules are private."""
