"""What Tablero does without a person in between: the watched folder, webhooks and e-mail."""
