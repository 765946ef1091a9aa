"""The largest input that fieldlib takes on. Anything past these is refused at once."""

MAX_RESERVOIRS = 200
MAX_WELL_SETS = 4096  # a reservoir's; every set of twelve wells
MAX_WELLS = 200  # a reservoir's
MAX_BREAKPOINTS = 250  # a curve's; a reservoir from volumes has one for each well, and a few more
MAX_YEARS = 100
MAX_LAMBDAS = 5_000_000  # years x breakpoints x allowed well sets, summed over reservoirs
