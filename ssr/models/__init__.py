"""One module for each paper's model: ``from ssr.models import standby``."""
