"""Small models that together use every key of the YAML format that came with tables and units."""

NOTED = """
name: Cooling
author: Reliability group
revision: 1.10
assumptions: ["Power: always there", Tests are perfect]
time: 2 years
constants:
  base: {value: 500 FIT, source: Field data, label: Fans}
  life: {lognormal: {mean: 10 years, error_factor: 3}, source: Vendor}
  wear: {histogram: {start: 0, bins: [[1, 5 FIT], [3, 9 FIT]]}}
types: {Channel: 2}
parameters: {v: Channel}
events:
  Fan: {rate: 2 * base + wear, source: "Handbook, table 4"}
  Pump: {mttf: life, mttr: 8 h}
  Seal: {weibull: {shape: 2, scale: 9 years}, age: 1 year}
  Valve(v): {dangerous: 2.5e-6/h, coverage: 60%, test_interval: 1 year, mttr: 8 h}
gates:
  Top: {noisy_or: {Fan: 90%, "or(Pump, Seal, and(Valve(v) for v))": 1}, source: Judgement}
common_causes:
  Valves: {members: Valve(v) for v, beta: 10%, beta_detected: 5%, split: rate, source: Annex D}
"""

REPLICAS = """
time: 100
constants: {n: 4}
types:
  Pump:
    table: [{tag: P1, life: 900 h, flow: 2, bus: A}, {tag: P2, life: 1 year, flow: 3.5, bus: B}]
    source: Asset register
  Bus: [A, B]
  Pole: {ring: n}
parameters: {i: Pump, b: Bus, p: Pole}
events:
  P(i): {mttf: life(i)}
  Power(b): {probability: 0.01}
  Lamp(p): {probability: 0.1 * (1 + p / n)}
gates:
  Top: or(Short, Dark)
  Short: needs(3, flow(i) * or(P(i), Power(bus(i))) for i)
  Dark: or(and(Lamp(p-1), Lamp(p), Lamp(p+1)) for p)
"""

DYNAMIC = """
time: 1000
types: {Unit: 2}
parameters: {i: Unit, g: Unit}
events:
  Pump(i): {rate: 1e-4, dormancy: 0.2}
  Fan(i): {rate: 1e-4, after: {"or(Fan(g) for g)": {rate: 3e-4}}}
  Main: {rate: 1e-4}
  Extra: {rate: 1e-4, dormancy: 0}
  Lining: {rate: 1e-3}
  Wall: {rate: 1e-3}
  Lightning: {rate: 1e-5}
  Modem: {rate: 1e-5}
  Drive(i): {rate: 1e-3, mttr: 10}
gates:
  Top: or(Pumps, spare(Main, Extra), pand(Modem, Wall), and(Fan(i) for i), and(Drive(i) for i))
  Pumps: standby(1, Pump(i) for i)
dependencies:
  Surge: {trigger: Lightning, fails: [Modem], probability: 0.3, label: On the line}
restrictions:
  Wear: {in_order: [Lining, Wall]}
repair_crews:
  Team: {size: 1, repairs: Drive(i) for i}
"""

PLANT = """
constants: {strict: 1}
events:
  Diesel: {probability: 0.1}
  Battery: {probability: 0.2}
  Pump: {probability: 0.3}
  Outage: {house: false}
event_trees:
  Storm:
    label: Loss of the grid
    frequency: 0.03/year
    heading: Power
    ask: or(Diesel, Outage)
    works: no
    fails: {ask: Battery, works: {sequence: Recovered, label: In time}, fails: Damage}
  Leak:
    frequency: 1e-3/year
    steps: [{set: Outage, to: true, direction: both}, {if: strict, then: {factor: 0.5}, else: []}]
    heading: Injection
    paths:
      good: {steps: {collect: not(Pump)}, sequence: "no"}
      bad: {steps: {collect: Pump}, sequence: Damage}
initiator_groups: {Outside: [Storm]}
consequences: {Melt: ["Storm:Damage", "Leak:Damage"]}
substitutions:
  Apart: {hypothesis: "and(Diesel, Pump)", target: false}
alignments:
  Year:
    Running: {fraction: 90%}
    Stopped: {fraction: 10%, set: {Outage: true}}
"""

EVERY_KEY = {"noted": NOTED, "replicas": REPLICAS, "dynamic": DYNAMIC, "plant": PLANT}
