name: floor-plan
description: >-
  Four rectangles in the smallest box, with a named set and max in the objective.
source: >-
  Boyd, Kim, Vandenberghe and Hassibi, A tutorial on geometric programming. Published optima
  (CVX's floor_planning example): 3.72 at alpha = 1.01, and 2.70 at alpha = 4

# A and B stand side by side, as do C and D. alpha limits how far from square each may be.
constants:
  alpha: 1.01
  area: {A: 0.2, B: 0.5, C: 1.5, D: 0.5}

sets:
  blocks: [A, B, C, D]

variables:
  w[blocks]: {}
  h[blocks]: {}

minimize: max(w[A] + w[B], w[C] + w[D]) * (max(h[A], h[B]) + max(h[C], h[D]))

constraints:
  - {name: size, for: b in blocks, expr: "w[b]*h[b] == area[b]"}
  - {name: aspect, for: b in blocks, expr: "1/alpha <= h[b]/w[b] <= alpha"}
