name: wing
description: >-
  The wing of least drag for a small aircraft, with units on every quantity.
source: >-
  Hoburg and Abbeel (2014). Published optimum (GPkit's simpleflight example): 303.1 N

# The weight is given in kN and used in N: sgpsolve converts, and checks every dimension.
constants:
  k: {value: 1.2, description: form factor}
  e: {value: 0.95, description: Oswald efficiency}
  mu: 1.78e-5 kg/m/s
  rho: 1.23 kg/m^3
  tau: {value: 0.12, description: thickness over chord}
  N_ult: 3.8
  V_min: 22 m/s
  C_Lmax: 1.5
  S_wet: 2.05
  c1: 8.71e-5 1/m
  c2: 45.24 Pa
  CDA0: 0.031 m^2
  W_0: {value: 4.94, units: kN, description: weight without the wing}

variables:
  A: {description: aspect ratio}
  S: {units: m^2, description: wing area}
  V: {units: m/s, description: cruise speed}
  W: {units: N, description: total weight}
  W_w: {units: N, description: wing weight}
  C_L: {description: lift coefficient}

definitions:
  Re: rho*V*sqrt(S/A)/mu
  C_f: 0.074/Re^0.2
  C_D: CDA0/S + k*C_f*S_wet + C_L^2/(pi*A*e)

minimize: {expr: 0.5*rho*S*C_D*V^2, units: N, description: drag}

constraints:
  - {name: wing_weight, expr: W_w == c2*S + c1*N_ult*A^1.5*sqrt(W_0*W*S)/tau}
  - {name: weight, expr: W == W_0 + W_w}
  - {name: cruise, expr: W == 0.5*rho*S*C_L*V^2}
  - {name: landing, expr: W <= 0.5*rho*S*C_Lmax*V_min^2}
