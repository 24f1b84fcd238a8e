name: location-table
description: >-
  The location problem with its 24 cities as a table. Edit the rows to site a source of your own.
source: >-
  J. Yan, thesis (1976), equation (4.44) and Table 4.6; city data after Kuhn and Kuenne (1962)

constants:
  cities: 24
  city:                     # degrees north, degrees east, share of the population
    - [54, 28, 0.012]
    - [50, 24, 0.010]
    - [47, 28, 0.005]
    - [46, 31, 0.014]
    - [47, 32, 0.005]
    - [47, 33, 0.004]
    - [45, 34, 0.004]
    - [45, 34, 0.004]
    - [46, 34, 0.009]
    - [48, 35, 0.004]
    - [48, 35, 0.015]
    - [48, 36, 0.010]
    - [47, 38, 0.007]
    - [48, 37, 0.016]
    - [48, 38, 0.008]
    - [48, 38, 0.007]
    - [47, 39, 0.005]
    - [45, 39, 0.007]
    - [47, 40, 0.014]
    - [48, 40, 0.004]
    - [49, 39, 0.004]
    - [41, 37, 0.021]
    - [50, 31, 0.026]
    - [52, 31, 0.004]
  radius: sqrt(2)           # degrees

variables:                  # where the source stands
  north: {start: 40}
  east: {start: 20}

minimize: >-
  sum(city[i,3]*sqrt((north - city[i,1])^2 + (east - city[i,2])^2) for i in 1..cities)

constraints:
  - name: disc              # the site must lie near (44, 36.2)
    expr: (north - 44)^2 + (east - 36.2)^2 <= radius^2
  - name: line              # and on the south-west side of this boundary
    expr: east + 1.25*north <= 92.75
