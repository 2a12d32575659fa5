# The loss-of-load probability of the IEEE Reliability Test System (1979): 32 generators with
# 3,405 MW between them, against the peak load. Transmission is left out.
#
# Expected answers, from the table of capacity outages:
#   probability => 0.0845780608260
#   probability --set load=2000 => 9.05034109780e-5
pft: 1
name: IEEE Reliability Test System

constants: {load: 2850}

types:
  Generator: {table: generating-system.csv}
parameters: {g: Generator}

events:
  Out(g): {probability: outage(g), label: Forced outage}

gates:
  LossOfLoad: needs(load, MW(g) * Out(g) for g)
