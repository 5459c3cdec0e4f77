"""Looking back on a day: plan against actual, and how much days vary."""
