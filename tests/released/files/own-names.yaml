# Names that are the file's own here, whatever functions and keys are added later.
constants: {max: 9, units: 2, tan: [1, 3]}
variables:
  min: {upper: max}
  sin[1..2]: {lower: -5}
definitions:
  logmean: min + units/min
minimize: logmean + sum((sin[i] - tan[i])^2 for i in 1..2)
