"""Models that hold every feature of the model file, for the writers and the schema."""

import json

CONSTANTS = """
constants:
  lam: {lognormal: {mean: 2e-4, error_factor: 3}}
  wide: {lognormal: {mean: 0.2, error_factor: 10}}
  sure: {lognormal: {mean: 0.2, error_factor: 1}}
  u: {uniform: {min: 0.1, max: 0.3}}
  point: {uniform: {min: 0.1, max: 0.1}}
  bell: {normal: {mean: 0.1, sd: 0.05}}
  g: {gamma: {shape: 2, scale: 0.05}}
  b: {beta: {alpha: 1, beta: 9}}
  λ_2: 2 * lam
  age: time / 1000
"""
LAWS = [
    "probability: 0.25",
    "rate: 1e-4",
    "rate: 1e-4, duration: 24",
    "rate: 1e-3, repair: 2e-3",
    "rate: 1e-3, repair: 2e-3, initial: 0.5",
    "rate: 0, repair: 2e-3, initial: 0.5",
    "rate: 1e-4, test_interval: 720",
    "rate: 0, test_interval: 720",
    "rate: 1e-4, test_interval: 720, first_test: 100",
    "weibull: {shape: 2, scale: 3000}",
    "weibull: {shape: 0.5, scale: 3000, delay: 400}",
    "rate: λ_2",
    "rate: bell / 1000, repair: g",
    "rate: lam, test_interval: 7000 * u",
    *(f"probability: {name}" for name in ("wide", "sure", "u", "point", "bell", "g", "b")),
    "probability: 1 - exp(-age ** 2)",
    "probability: -expm1(-1e-5 * time)",
    "probability: expm1(age / 10)",
    "probability: time % 0.3 % 0.07 + time // 300 // 2 / 10",
    "probability: 7.5 % 2 / (7 // 2) + expm1(1e-3)",
    "probability: 'min(max(0.1), sqrt(abs(-0.25)), log(9) * log10(9), ceil(0.5), floor(1.5))'",
    "states: {open: {rate: 1e-4}, shut: {rate: lam}, stuck: {rate: 0}}",
    "states: {open: {probability: 0.1}, shut: {probability: 0.2}, stuck: {probability: 0.7}}",
    "house: true",
]


def with_law(law):
    top = "and(A, not(X=shut), or(X=open, X=stuck, B))" if "states" in law else "and(A, X)"
    events = f"{{A: {{probability: 0.5}}, B: {{probability: 0.3}}, X: {{{law}}}}}"
    return f"time: 1000{CONSTANTS}events: {events}\ngates:\n  Top: {top}\n"


GROUPS = [
    "G: {members: 'P(i, j) for i for j', beta: 0.1, label: Pumps}",
    "G: {members: ['P(1, j) for j', 'P(2, east)'], mgl: [0.1, 0.3]}",
    "G: {members: 'P(i, j) for i for j', mgl: [u]}",
    "G: {members: 'P(i, j) for i for j', alpha: [0.9, 0.06, 0.03, 0.01]}",
    "G: {members: 'P(i, j) for i for j', alpha: [0.9, 0.1]}",
    "G: {members: 'P(i, j) for i for j', alpha: [1]}",
    "G(i): {members: 'P(i, j) for j', phi: [0.8, 0.2]}",
    "G: {members: [Spare, 'P(1, east)', 'P(2, west)'], beta: 0.2}",
]


def with_group(group):
    return f"""time: 1000{CONSTANTS}
types: {{Train: 2, Side: [east, west]}}
parameters: {{i: Train, j: Side}}
events:
  P(i, j): {{rate: lam, test_interval: 720, label: Pump}}
  Spare: {{rate: lam, test_interval: 720}}
gates:
  Top: atleast(3, P(i, j) for i for j)
common_causes:
  {group}
"""


STRUCTURES = [
    "atleast(2, A, A, B, not(B), not(B), C(1))",
    "atleast(2, V(1), V(1), V(1)=open)",
    "atleast(2, V(1), not(or(not(V(1)))), V(1)=open)",
    "and(A, A, or(B, B))",
    "atleast(3, A for i, B)",
    "needs(1, C(i) for i)",
    "needs(3, C(i) for i)",
    "xor(A, not(or(B)))",
    "or(A, Off, and(On, B))",
    "or(A, not(A))",
    "atleast(2, V(i)=open for i)",
    "and(W=slow, V(1), not(V(2)=shut))",
    "{noisy_or: {A: 0.9, '\"A\"': 0.1, 'C(i) for i': 0.5}, leak: 0.01, label: Noisy}",
]


def with_structure(top):
    return f"""time: 100
top: Top
types: {{Unit: 3}}
parameters: {{i: Unit}}
events:
  A: {{probability: 0.1, attributes: {{room: B12, empty: '', 2nd floor: 'a, b'}}}}
  B: {{probability: 0.2, when: {{A: {{probability: 0.6}}}}}}
  C(i): {{probability: 0.3, label: Unit}}
  C(2): {{rate: 1e-2, label: The old one}}
  C(3): {{label: The new one}}
  On: {{house: true}}
  Off: {{house: false}}
  V(i): {{states: {{open: {{rate: 1e-3}}, shut: {{rate: 2e-3}}}}}}
  W:
    states: {{slow: {{probability: 0.1}}, dead: {{probability: 0.2}}}}
    when:
      V(1)=open: {{states: {{slow: {{probability: 0.5}}, dead: {{probability: 0.1}}}}}}
gates:
  Top: {top}
"""


ODD_NAMES = [
    *("Mg", "MG", "a-b", "a.b", "a b", "a--b", "a-b_2", "4160V", "_4160V", "Pumpe_Süd", "पंप", "泵"),
    *("and", "for", "no", "~", "<<", "5e-7", "-", "x: y", "x #y", "a, b", "[x]", "{x}", "*x", "&x"),
    *(
        "it's",
        'say "x"',
        "back\\slash",
        "f(1)",
        "a=b",
        "<&>",
        " a ",
        "e\u0301",
        "a\xa0b",
        "n" * 1100,
    ),
]
ODD_LABEL = '<b>A & "B"</b>: it\'s #1, {x} \x1b[31m \ufffe'


def with_odd_names(names=ODD_NAMES):
    """Any of the events, which have the probabilities 0.001, 0.002 and so on."""
    quoted = ['"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"' for name in names]
    label = json.dumps(ODD_LABEL)
    events = "".join(
        f"  ? {json.dumps(name)}\n  : {{probability: {n}e-3, label: {label}}}\n"
        for n, name in enumerate(quoted, 1)
    )
    formula = json.dumps(f"or({', '.join(quoted)})")
    return f"name: {label}\nevents:\n{events}gates:\n  1st top: {formula}\n"


SAMPLES = {
    **{law: with_law(law) for law in LAWS},
    **{group: with_group(group) for group in GROUPS},
    **{top: with_structure(top) for top in STRUCTURES},
    "odd names": with_odd_names(),
}
