"""The engine of every study of many fields: one pool of plans and of bounds.

``tasks`` is what a worker does for one field. ``pool`` keeps the plans and the cuts that come back,
and shares them between fields that have the same rules. ``bounds`` turns the cuts into a bound for
each field. ``foresight`` proves each field's own best plan from them, and ``studies.design`` one
design for all.
"""
