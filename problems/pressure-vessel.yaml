name: pressure-vessel
description: >-
  The cheapest pressure vessel, with plate in sixteenths of an inch.
source: >-
  Sandgren (1990). Published optimum (Yang et al. 2013): 6059.714335 at Ts = 0.8125 and Th =
  0.4375, and 5885.3328 with plate of any thickness

# Ts and Th are the thicknesses of the shell and the heads, R the radius and L the length, all in
# inches. Try --relax.
variables:
  Ts: {lower: 0.0625, upper: 6.1875, step: 0.0625}
  Th: {lower: 0.0625, upper: 6.1875, step: 0.0625}
  R: {lower: 10, upper: 200}
  L: {lower: 10, upper: 200}

minimize: 0.6224*Ts*R*L + 1.7781*Th*R^2 + 3.1661*Ts^2*L + 19.84*Ts^2*R

constraints:
  - {name: shell, expr: Ts >= 0.0193*R}
  - {name: head, expr: Th >= 0.00954*R}
  - {name: volume, expr: pi*R^2*L + 4/3*pi*R^3 >= 1296000}
