"""The integrated method: each participant's parameters are integrated out, and NUTS sees only the group.

units → surfaces → table → density → refinement → conditional, in the order that data flows.
"""
