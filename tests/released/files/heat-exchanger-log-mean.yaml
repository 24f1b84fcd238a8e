name: heat-exchanger-log-mean
description: >-
  The heat-exchanger network with the true logarithmic mean temperature difference. Nothing is
  eliminated or approximated, and the cost is complete.
source: >-
  J. Yan, thesis (1976), equations (6.30) to (6.34) and Table 6.4

# A hot stream warms stream 1 in the first exchanger, then stream 3 in the second, and water
# takes the remaining heat. Both exchangers are countercurrent. Temperatures are in degrees F.
constants:
  hot_in: 480
  hot_out: 280
  stream1_in: 240
  stream3_in: 278
  water_in: 100
  hot_capacity: 25000*0.8       # BTU/(h F): flow in lb/h, times specific heat
  stream1_capacity: 23060*0.5
  stream3_capacity: 20643*0.7
  water_capacity: 19000*1.0
  transfer: 150                 # BTU/(h ft^2 F), in either exchanger
  approach: 20                  # the least difference between a hot and a cold stream
  largest_area: 100             # ft^2
  warmest_water: 180            # limits thermal pollution
  exchanger1_cost: 350          # $ a year, times area^0.6
  exchanger2_cost: 275          # $ a year, times area^0.8
  cooling_cost: 150             # $ a year for each degree that the cooler takes off the hot stream

variables:                      # t1 to t5, A1 and A2 of the thesis, with its starts
  stream1_out: {lower: stream1_in, upper: 550, start: 300}
  stream3_out: {lower: 300, upper: 350, start: 325}
  hot_after1: {lower: hot_out, upper: hot_in}
  hot_after2: {lower: hot_out, upper: hot_in}
  water_out: {lower: water_in, upper: warmest_water, start: 150}
  area1: {upper: largest_area, start: 50}
  area2: {upper: largest_area, start: 50}

definitions:
  duty1: stream1_capacity*(stream1_out - stream1_in)    # BTU/h
  duty2: stream3_capacity*(stream3_out - stream3_in)
  hot_end1: hot_in - stream1_out                        # the difference at each end
  cold_end1: hot_after1 - stream1_in
  hot_end2: hot_after1 - stream3_out
  cold_end2: hot_after2 - stream3_in
  log_mean1: (hot_end1 - cold_end1)/log(hot_end1/cold_end1)   # (6.34)
  log_mean2: (hot_end2 - cold_end2)/log(hot_end2/cold_end2)

minimize: >-
  exchanger1_cost*area1^0.6 + exchanger2_cost*area2^0.8 + cooling_cost*(hot_after2 - hot_out)

constraints:
  # (6.31): heat must flow from hot to cold at each end
  - {name: hot_approach1, expr: hot_end1 >= approach}
  - {name: cold_approach1, expr: cold_end1 >= approach}
  - {name: hot_approach2, expr: hot_end2 >= approach}
  - {name: cold_approach2, expr: cold_end2 >= approach}
  - {name: cooler_approach, expr: hot_after2 - water_out >= approach}
  # (6.32): each cold stream gains what the hot one loses
  - name: energy1
    expr: hot_capacity*(hot_in - hot_after1) == duty1
  - name: energy2
    expr: hot_capacity*(hot_after1 - hot_after2) == duty2
  - name: cooler
    expr: hot_capacity*(hot_after2 - hot_out) == water_capacity*(water_out - water_in)
  # (6.33): the area carries the duty
  - name: exchanger1
    expr: duty1 == transfer*area1*log_mean1
  - name: exchanger2
    expr: duty2 == transfer*area2*log_mean2
