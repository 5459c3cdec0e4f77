"""The live day: a plan in force, what drivers report of it, and the plans that follow from both."""
