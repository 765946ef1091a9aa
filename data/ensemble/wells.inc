-- What the realisations share after their own rock: the fluids, an injector and four producers.
COPY
 PERMX PERMY /
 PERMX PERMZ /
/
PROPS
PVTW
 250 1.02 4e-5 0.4 0 /
PVDO
 50 1.23 1.5
 500 1.17 1.7 /
ROCK
 250 5e-5 /
DENSITY
 850 1020 0.9 /
SWOF
 0.2  0    1    0
 0.35 0.03 0.52 0
 0.5  0.12 0.21 0
 0.65 0.28 0.04 0
 0.78 0.45 0    0
 1    1    0    0 /
SOLUTION
EQUIL
 2500 250 3000 0 /
SCHEDULE
WELSPECS
 'INJ' G 5 3 2500 WATER /
 'NW'  G 1 1 2500 OIL /
 'NE'  G 9 1 2500 OIL /
 'SW'  G 1 6 2500 OIL /
 'SE'  G 9 6 2500 OIL /
/
COMPDAT
 '*' 2* 1 1 OPEN 2* 0.2 /
/
WCONINJE
 'INJ' WATER OPEN BHP 2* 380 /
/
WCONPROD
 'N*' OPEN BHP 5* 180 /
 'S*' OPEN BHP 5* 180 /
/
TSTEP
 15*365 /
