"""Missions with repair. None of the reductions that rest on "failed stays failed" is used here."""
