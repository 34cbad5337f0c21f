"""First plans, built by dispatch rules without any search."""
