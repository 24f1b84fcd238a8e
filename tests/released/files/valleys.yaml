name: valleys
variables:
  x: {lower: 0.5, upper: 5.5, start: 0.9}
minimize: (x - 1)^2*(x - 3)^2*(x - 5)^2 + 10 - x
