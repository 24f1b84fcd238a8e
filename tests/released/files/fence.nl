g3 1 1 0	# written by sgpsolve
 2 1 1 0 0	# variables, constraints, objectives, ranges, equalities
 1 0	# nonlinear constraints, objectives
 0 0	# network constraints
 2 0 0	# nonlinear variables in constraints, objectives, both
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 2 2	# entries of the Jacobian, the gradient
 9 6	# longest names of rows, columns
 0 0 0 0 0	# defined variables in both, constraints, objectives, one row
C0
o2
v0
v1
O0 0
n0
r
2 4
b
0 1e-300 3
2 1e-300
k1
1
J0 2
0 0
1 0
G0 2
0 2
1 2
