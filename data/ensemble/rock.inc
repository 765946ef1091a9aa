-- What the realisations share, up to the rock that differs: 54 cells in one layer.
RUNSPEC
DIMENS
 9 6 1 /
OIL
WATER
METRIC
START
 1 JAN 2030 /
WELLDIMS
 5 1 2 5 /
GRID
DX
 54*300 /
DY
 54*300 /
DZ
 54*25 /
TOPS
 54*2500 /
PORO
 54*0.2 /
PERMX
 54*250 /
