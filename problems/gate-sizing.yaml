name: gate-sizing
description: >-
  Seven logic gates sized for the least worst-path delay, with lists of any length.
source: >-
  Boyd, Kim, Vandenberghe and Hassibi, A tutorial on geometric programming. Published optima
  (CVX's simple_dig_ckt_sizing example): 12.21 at Pmax = 10, and 6.98 at 25

# fanout lists the gates that each gate drives, and paths the gates along each path.
constants:
  Amax: 25
  Pmax: 25
  f: [1, 0.8, 1, 0.7, 0.7, 0.5, 0.5]
  e: [1, 2, 1, 1.5, 1.5, 1, 2]
  Cout: [0, 0, 0, 0, 0, 10, 10]
  fanout: [[4], [4, 5], [5, 7], [6, 7], [7], [], []]
  paths: [[1,4,6], [1,4,7], [2,4,6], [2,4,7], [2,5,7], [3,5,6], [3,7]]

variables:
  x[1..7]: {lower: 1}

definitions:
  load[i in 1..7]: Cout[i] + sum(1 + x[j] for j in fanout[i])
  d[i in 1..7]: load[i]/x[i]

minimize: max(sum(d[i] for i in paths[p]) for p in 1..7)

constraints:
  - {name: power, expr: "sum(f[i]*e[i]*x[i] for i in 1..7) <= Pmax"}
  - {name: area, expr: "sum(x) <= Amax"}
