name: batch-plant
description: >-
  A two-product batch plant, with a whole number of parallel units at each stage.
source: >-
  Kocis and Grossmann (1988). Published optimum (GDPlib's small_batch): 167427.657 with 2, 2 and 1
  units

# Each product must be made in the quantity Q within H hours. S is the volume that a stage needs
# for a unit of product, and t the hours that a batch spends there.
sets:
  products: [a, b]
  stages: [mixer, reactor, centrifuge]

constants:
  H: 6000
  Q[products]: {a: 200000, b: 150000}
  alpha[stages]: {mixer: 250, reactor: 500, centrifuge: 340}
  S[products, stages]: [[2, 3, 4], [4, 6, 3]]
  t[products, stages]: [[8, 20, 4], [10, 12, 3]]

variables:
  N[stages]: {lower: 1, upper: 3, integer: true}
  V[stages]: {lower: 250, upper: 2500}

definitions:
  B[i in products]: min(V[j]/S[i,j] for j in stages)
  cycle[i in products]: max(t[i,j]/N[j] for j in stages)

minimize: sum(alpha[j]*N[j]*V[j]^0.6 for j in stages)

constraints:
  - name: horizon
    expr: sum(Q[i]*cycle[i]/B[i] for i in products) <= H
