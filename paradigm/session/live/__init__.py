"""A sitting with real devices, from preflight to export."""
