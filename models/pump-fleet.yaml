# A pumping station whose pumps come from a spreadsheet. Each has its own capacity, its own
# characteristic life and its own running hours, and hangs on one of two buses. The figures are
# made up. `pypft importance` says which pump to replace first.
#
# Expected answers, from the truth table:
#   probability => 7.106100555e-3
pft: 1
name: Pump fleet
time: 90 days

constants: {demand: 520}

types:
  Pump: {table: pump-fleet.csv}
  Bus: [North, South]
parameters: {i: Pump, b: Bus}

events:
  P(i): {weibull: {shape: 1.8, scale: life(i)}, age: hours(i), label: Pump wears out}
  Power(b): {probability: 2e-4, label: Bus lost}

gates:
  Short:
    label: The working pumps deliver less than the demand
    formula: needs(demand, flow(i) * or(P(i), Power(bus(i))) for i)
