"""What every layer needs: problems, limits, budgets and numbers."""
