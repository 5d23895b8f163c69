"""Models in other tools' text formats."""
