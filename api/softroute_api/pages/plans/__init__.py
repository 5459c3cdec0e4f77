"""The screens that show jobs and their plans, and hand plans to drivers."""
