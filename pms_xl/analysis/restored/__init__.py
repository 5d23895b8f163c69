"""The analyses of a system that is repaired or maintained."""
