"""Systems of many replicas in each shape that folds, at any size."""

from pypft.formats.loading import from_dict


def model(types, parameters, events, top, tables=None, **sections):
    laws = {
        key: law if isinstance(law, dict) else {"probability": law} for key, law in events.items()
    }
    gates = {"Top": top} | sections.pop("gates", {})
    mapping = {"types": types, "parameters": parameters, "events": laws, "gates": gates}
    return from_dict(mapping | {"top": "Top"} | sections, tables=tables)


def coupled(n, *thresholds):
    parts = dict(
        zip(["Cpu(i)", "Store(i)", "Nic(i)"], [0.02, 0.1, 0.05][: len(thresholds)], strict=False)
    )
    votes = [
        f"atleast({k}, or(Supply(i), {part}) for i)"
        for k, part in zip(thresholds, parts, strict=True)
    ]
    return model({"Node": n}, {"i": "Node"}, {"Supply(i)": 0.04} | parts, f"or({', '.join(votes)})")


def crossed(n, m, k):
    return model(
        {"Servers": n, "Switches": m},
        {"i": "Servers", "j": "Switches"},
        {"Server(i)": 0.05, "Switch(j)": 0.1, "Link(i, j)": 0.2},
        f"atleast({k}, or(Server(i), and(or(Switch(j), Link(i, j)) for j)) for i)",
    )


def fleet(n, k):
    law = f"0.01 + 0.09 * (i - 0.5) / {n}"
    return model({"Units": n}, {"i": "Units"}, {"Unit(i)": law}, f"atleast({k}, Unit(i) for i)")


def wired(n, k, buses=4):
    rows = [
        {"name": f"U{i}", "chance": 0.01 + 0.09 * (i - 0.5) / n, "bus": i % buses + 1}
        for i in range(1, n + 1)
    ]
    return model(
        {"Buses": buses},
        {"i": "Units", "b": "Buses"},
        {"Unit(i)": "chance(i)", "Bus(b)": 0.01},
        f"atleast({k}, or(Unit(i), Bus(bus(i))) for i)",
        {"Units": rows},
    )


def in_a_row(n, p, ring=False):
    top = "or(and(Lamp(p), Lamp(p+1), Lamp(p+2)) for p)"
    return model({"Poles": {"ring": n} if ring else n}, {"p": "Poles"}, {"Lamp(p)": p}, top)


def weighted(n, k):
    events = {"Small(i)": 0.02, "Medium(i)": 0.05, "Large(i)": 0.08}
    top = f"atleast({k}, Small(i) for i, 2 * Medium(i) for i, 5 * Large(i) for i)"
    return model({"Units": n}, {"i": "Units"}, events, top)


def generators(demand):
    kinds = [(5, 12, 0.02), (4, 20, 0.1), (6, 50, 0.01), (4, 76, 0.02), (3, 100, 0.04)]
    kinds += [(4, 155, 0.04), (3, 197, 0.05), (1, 350, 0.08), (2, 400, 0.12)]
    rows = [
        {"name": f"U{power}-{n}", "power": power, "outage": outage}
        for count, power, outage in kinds
        for n in range(count)
    ]
    top = f"needs({demand}, power(g) * Out(g) for g)"
    return model({}, {"g": "Units"}, {"Out(g)": "outage(g)"}, top, {"Units": rows})


def group(n, k):
    causes = {"Pumps": {"members": "Pump(i) for i", "mgl": [0.1, 0.3, 0.5]}}
    top = f"atleast({k}, Pump(i) for i)"
    return model({"Units": n}, {"i": "Units"}, {"Pump(i)": 0.05}, top, common_causes=causes)
