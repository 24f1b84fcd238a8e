name: reactor-cascade
description: >-
  The most profitable volumes and temperatures for stirred tanks in series, with Arrhenius rates.
  The data are illustrative.

# A -> B -> C, both first order. B is sold and C is waste. The second reaction has the higher
# activation energy, so heat saves volume but spoils the product. Try --set tanks=10.
constants:
  tanks: 4
  flow: 2                       # m^3/h
  feed: 5                       # kmol/m^3 of A
  gas_constant: 8.314           # J/(mol K)
  frequency: [4.0e8, 2.0e12]    # 1/h, for A -> B and B -> C
  activation: [55000, 88000]    # J/mol
  coldest: 300                  # K
  hottest: 360
  conversion: 0.95              # the least fraction of A that must react
  price: 40                     # $/kmol of B
  tank_cost: 9                  # $/h, times volume^0.7

variables:
  volume[1..tanks]: {lower: 0.1, upper: 10}             # m^3
  temperature[1..tanks]: {lower: coldest, upper: hottest}
  a[0..tanks]: {lower: 0}       # kmol/m^3 leaving each tank; 0 is the feed
  b[0..tanks]: {lower: 0}

definitions:
  rate[r in 1..2, i in 1..tanks]: frequency[r]*exp(-activation[r]/(gas_constant*temperature[i]))
  product_yield: b[tanks]/feed

maximize: price*flow*b[tanks] - tank_cost*sum(volume[i]^0.7 for i in 1..tanks)    # $/h

constraints:
  - name: feed_a
    expr: a[0] == feed
  - name: feed_b
    expr: b[0] == 0
  - name: balance_a             # in - out = consumed
    for: i in 1..tanks
    expr: flow*(a[i-1] - a[i]) == volume[i]*rate[1,i]*a[i]
  - name: balance_b             # out - in = made - consumed
    for: i in 1..tanks
    expr: flow*(b[i] - b[i-1]) == volume[i]*(rate[1,i]*a[i] - rate[2,i]*b[i])
  - name: converted
    expr: a[tanks] <= (1 - conversion)*feed
