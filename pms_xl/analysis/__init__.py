"""Everything beyond the headline: when the system fails, where, and because of what."""
