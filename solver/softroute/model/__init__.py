"""Problems, job options and plans, as validated models."""
