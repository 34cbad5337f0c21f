"""Users, their roles, and the keys that give access to programs and wall displays."""
