"""Reads bills of materials (BOMs) and placement files. Nothing here uses the database."""
