"""The open solvers that softroute is measured against, each given the same problem in whole numbers."""
