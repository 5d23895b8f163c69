"""The best quantities within limits of cost and weight.

The system is split into independent parts in series. Each part's designs are all tried, or searched if they are too
many. The parts are then joined one by one, keeping only the designs that no other beats on every count.
"""
