name: lamp-fit
description: >-
  A power law fitted to a table of measurements by least squares.
source: >-
  NIST Statistical Reference Datasets, DanWood. Certified values: b1 = 0.76886226, b2 = 3.8604056,
  and a sum of squares of 4.3173084e-3

# Radiated energy against filament temperature. With the same two columns in a CSV file, write
# lamp: lamp.csv instead.
tables:
  lamp:
    T: [1.309, 1.471, 1.490, 1.565, 1.611, 1.680]
    energy: [2.138, 3.421, 3.597, 4.340, 4.882, 5.660]

variables: {b1: {}, b2: {}}

minimize: sum((energy[i] - b1*T[i]^b2)^2 for i in lamp)
