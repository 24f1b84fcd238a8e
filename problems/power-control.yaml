name: power-control
description: >-
  The least transmitter power that gives each receiver its signal-to-noise ratio.
source: >-
  Boyd, Kim, Vandenberghe and Hassibi, A tutorial on geometric programming. Published optimum
  (CVX's power_control example): 17.0014

# G[i,k] is the gain from transmitter k to receiver i. The quotient needs no rearranging.
constants:
  n: 5
  noise: 0.5
  SINRmin: 2
  G: [[1, 0.1, 0.2, 0.1, 0], [0.1, 1, 0.1, 0.1, 0], [0.2, 0.1, 2, 0.2, 0.2], [0.1, 0.1, 0.2, 1, 0.1], [0, 0, 0.2, 0.1, 1]]

variables:
  P[1..n]: {lower: 0.1, upper: 5}

definitions:
  SINR[i in 1..n]: G[i,i]*P[i]/(noise + sum(G[i,k]*P[k] for k in 1..n if k != i))

minimize: sum(P[i] for i in 1..n)

constraints:
  - name: quality
    for: i in 1..n
    expr: SINR[i] >= SINRmin
