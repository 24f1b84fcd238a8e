name: cantilever
description: >-
  A stepped cantilever of least volume, whose deflection is a recurrence from the wall.
source: >-
  Boyd and Vandenberghe, Convex Optimization, section 4.5.4. Published optimum (CVX's
  cantilever_beam_rec example): 42.3965

# Segment 1 is at the tip. Each slope v and deflection y is defined by the one nearer the wall.
constants: {N: 8, E: 1, F: 1, smax: 1, ymax: 10}

variables:
  w[1..N]: {lower: 0.1, upper: 100}
  h[1..N]: {lower: 0.1, upper: 6}

definitions:
  v[N+1]: 0
  y[N+1]: 0
  v[i in 1..N]: 12*(i - 1/2)*F/(E*w[i]*h[i]^3) + v[i+1]
  y[i in 1..N]: 6*(i - 1/3)*F/(E*w[i]*h[i]^3) + v[i+1] + y[i+1]

minimize: sum(w[i]*h[i] for i in 1..N)

constraints:
  - {name: aspect, for: i in 1..N, expr: "1/5 <= h[i]/w[i] <= 5"}
  - {name: stress, for: i in 1..N, expr: "6*i*F/(w[i]*h[i]^2) <= smax"}
  - {name: tip, expr: "y[1] <= ymax"}
