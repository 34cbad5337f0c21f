"""What the plant makes and when: orders, progress, replans, plans and their pages."""
