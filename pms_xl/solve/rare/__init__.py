"""Rare-event simulation: the failures that bring a system down are forced, and each run is weighted to undo that.

When the system goes down, the failed units hold one canonical minimal cut set. A run scores only if the failures
that were forced on it are exactly that set's, so every way of failing is counted once. All else, the other
failures too, is drawn plainly. Stage k has the runs with k forced failures. Each is a copy of a run of stage
k - 1, taken at a moment at which one more failure could have come, and it ends when a forced failure is mended.

Where a cut set is large and its failures are common, splitting.py takes the place of all that.
Where there is no diagram to guide the forcing, thinning.py does.
"""
