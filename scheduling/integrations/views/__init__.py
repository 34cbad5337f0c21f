"""The pages of the watched folder, of webhooks and of e-mail."""
