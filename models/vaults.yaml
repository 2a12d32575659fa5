# Erasure-coded storage. A vault keeps its data while 17 of its 20 drives work, and a failed
# drive is rebuilt in 156 hours on average. Data that is lost once stays lost, so the figure to
# ask for is the first failure.
#
#   probability --first-failure => 1.42164472782e-7
#   probability --first-failure --set vaults=1 => 2.84328965771e-11
#   probability --mttf --set vaults=1 => mttf 2.98038775889e14
pft: 1
name: Vaults
time: 1 year

constants:
  vaults: 5000
  drives: 20
  needed: 17
  rebuilds: 20 # at one time, in one vault
types: {Vault: vaults, Slot: drives}
parameters: {v: Vault, d: Slot}

events:
  Drive(v, d): {rate: 0.00405 per year, mttr: 156 h}

gates:
  DataLoss: or(Lost(v) for v)
  Lost(v): needs(needed, Drive(v, d) for d)

repair_crews:
  Rebuild(v):
    size: rebuilds
    repairs: Drive(v, d) for d
