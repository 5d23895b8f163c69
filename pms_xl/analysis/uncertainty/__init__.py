"""What uncertain numbers do to the answer."""
