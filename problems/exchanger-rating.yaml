name: exchanger-rating
description: >-
  The duty of a counterflow heat exchanger, from three equations and no objective.
source: >-
  The effectiveness-NTU formula gives the duty: 168 kW

# The two streams have equal capacity rates, so both ends differ by 28 K. logmean is smooth there.
constants:
  U: 500 W/m^2/K
  area: 12 m^2
  rate: 4 kW/K
  hot_in: 360 K
  cold_in: 290 K

variables:
  hot_out: {units: K, lower: cold_in, upper: hot_in}
  cold_out: {units: K, lower: cold_in, upper: hot_in}
  duty: {units: kW, description: heat passed}

constraints:
  - duty == rate*(hot_in - hot_out)
  - duty == rate*(cold_out - cold_in)
  - duty == U*area*logmean(hot_in - cold_out, hot_out - cold_in)
