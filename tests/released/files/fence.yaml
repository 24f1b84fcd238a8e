name: fence
constants: {area: 4, widest: 3}
variables:
  width: {upper: widest}
  length: {}
definitions:
  half: width + length
minimize: 2*width + 2*length
constraints:
  - {name: plot, expr: width*length >= area}
