"""The MILP, as CVXPY builders. This is the only place where its rules are stated.

Read it in this order. Numbers such as (3.19) are equations of Alkindira's thesis.

``variables``      what is decided, and the quantities that the rules speak of
``rules/``         what ties the reservoirs together: the plant, the rig and any limits
``money/``         each item of the cash flow, the tax, and the NPV
``reservoir``      a reservoir's curves and well sets, as arrays
``pwl``            piecewise-linear functions: lambdas, and the booleans that keep them adjacent
``well_sets``      which wells a reservoir has in each year
``textbook``       a reservoir on its curves, as the thesis states it
``tight``          the same plans, stated so that the linear relaxation is much closer
``set_curves``     the volumes, where the curves differ between well sets
``build``          all of them, put together
"""
