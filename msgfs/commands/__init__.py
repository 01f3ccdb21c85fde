"""The jobs that need no mount, and the runner that spreads them over cores or a cluster."""
