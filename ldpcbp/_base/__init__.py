"""What every other part needs. It imports nothing of ours."""
