"""Live days: their logs, their vans' positions and their proofs of delivery."""
