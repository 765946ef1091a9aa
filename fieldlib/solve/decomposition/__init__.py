"""The fast way to a proven plan: Dantzig-Wolfe decomposition of the compiled rules.

``search`` leads. The ``master`` puts prices on the rules' rows, at which ``pricing`` plans each
reservoir alone by dynamic programming on a ``grid``. That gives a bound, and ``rounding`` gives a
plan. After the search has had to ``branch`` a few times, ``reduction`` keeps only the states that
could beat that plan, and the tight CVXPY model of those states closes the gap.
"""
