"""What the first release documented, as calls whose results are on record in recorded.json.

The record and the exports in files/ were made by running this file with that release:

    PYTHONPATH=RELEASE python tests/release/promises.py

Never record them again with later code. They are what later code is held to.
"""

import dataclasses
import inspect
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pypft

FILES = Path(__file__).parent / "files"
RECORD = FILES.parent / "recorded.json"
MODELS = (
    "multiprocessor coupled datacentre degrading-supply erasure-storage safety-system everything"
)
EXPORTED = ("multiprocessor", "degrading-supply", "safety-system", "everything")
SUFFIXES = {"pha1": "1.pl", "pha2": "2.pl", "openpsa": "export.xml", "yaml": "export.yaml"}

PAPER = "multiprocessor.yaml"
COMMANDS = [
    *(f"{c} {model}.yaml" for model in MODELS.split() for c in ("probability", "check")),
    *(f"analyze {model}.yaml --limit 2" for model in EXPORTED),
    *(f"probability {model}.export.{suffix}" for model in EXPORTED for suffix in ("xml", "yaml")),
    "probability pumps.dft --time 1000",
    f"probability {PAPER} --goal 'P(1)' --given TE --given 'not(DM(1))' --method search",
    f"probability {PAPER} --time 0:4000:2000 --time '100, 200' --time 1:100:x10 --method compiled",
    f"probability {PAPER} --average --mttf --top 'S(1)' --timeout 100 --memory 1",
    f"probability {PAPER} --set n=1000000 --set k=693000",
    f"probability {PAPER} --set=k=n-1 --set n=5 --tolerance 0",
    "probability safety-system.yaml --average",
    f"cutsets {PAPER} --limit 3 --count",
    f"cutsets {PAPER} --parametric --limit 0",
    f"cutsets {PAPER} --instances --max-order 2 --min-probability 2e-5",
    "cutsets safety-system.yaml --parametric --limit 2",
    f"importance {PAPER} --fussell-vesely",
    f"importance {PAPER} --parametric --given TE --given 'not(P(1))'",
    "importance safety-system.yaml --parametric",
    f"explain {PAPER} --goal 'DM(1)' --max-explanations 2",
    "uncertainty safety-system.yaml --samples 200 --seed 1",
    f"sweep {PAPER} --vary n=1:4 --vary 'm=2, 3' --target 0.1",
    "sweep safety-system.yaml --vary 'proof_test=4380, 8760' --average",
]
CSV_COMMANDS = [
    f"probability {PAPER} --time 0:4000:2000",
    f"cutsets {PAPER} --limit 3",
    f"cutsets {PAPER} --parametric",
    f"importance {PAPER} --parametric",
    f"explain {PAPER} --goal 'DM(1)'",
    f"sweep {PAPER} --vary n=3:4 --target 0.1",
    f"check {PAPER}",
]
QUERIES = {
    PAPER: [
        "prob(te, X)",
        "prob(d(1,1,f), te, X)",
        "prob([p(1,f), p(2,w)], X)",
        "prob_bounds(te, 100000, X, _)",
        "prob_bounds(b(f), te, 100000, _, X)",
        "explanation(dm(1,f), _, X)",
        "cut_set(_, X)",
        "family(_, X, _)",
        "explain(dm(1,f)), more, X = 1",
        "thconsult('greenhouse.pl'), prob(wilted(s(s(0))), X)",
    ],
    "greenhouse.pl": [
        "prob(pump(broken), wilted(s(s(0))), X)",
        "thconsult('multiprocessor.1.pl'), cut_set(_, X)",
        *(f"thconsult('{model}.2.pl'), prob(te, X)" for model in EXPORTED[:2]),
        "thconsult('safety-system.2.pl'), prob(notrip, X)",
    ],
}


def output(*arguments, typed=None):
    command = [sys.executable, "-m", "pypft", *arguments]
    done = subprocess.run(command, cwd=FILES, input=typed, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def toplevel_answers(file):
    typed = "".join(f"once(({goal})), format('=>~w~n', [X]).\n" for goal in QUERIES[file])
    return [float(x) for x in re.findall(r"=>(\S+)", output("shell", file, typed=typed))]


def shape(name):
    """What a caller can rely on: a function's parameters, or a class's fields."""
    thing = getattr(pypft, name)
    if hasattr(thing, "_fields"):
        return {"tuple": list(thing._fields)}
    if dataclasses.is_dataclass(thing):
        return {"fields": [field.name for field in dataclasses.fields(thing)]}
    if inspect.isfunction(thing):
        parameters = inspect.signature(thing).parameters.values()
        return {"parameters": {p.name: [p.kind.name, p.default is p.empty] for p in parameters}}
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return {"bases": [base.__name__ for base in thing.__mro__]}
    return {}


def flags(help_text):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", help_text)))


def record():
    for model in EXPORTED:
        for to, suffix in SUFFIXES.items():
            if model != "everything" or suffix[0] == "e":
                output("export", f"{model}.yaml", "--to", to, "-o", f"{model}.{suffix}")
    names = re.findall(r"(?m)^  ([a-z]+)  ", output("--help"))
    return {
        "json": {c: json.loads(output(*shlex.split(c), "--format", "json")) for c in COMMANDS},
        "csv": {c: output(*shlex.split(c), "--format", "csv") for c in CSV_COMMANDS},
        "flags": {name: flags(output(name, "--help")) for name in names},
        "toplevel": {file: toplevel_answers(file) for file in QUERIES},
        "api": {name: shape(name) for name in pypft.__all__},
        "examples": output("example", "--list").split(),
    }


if __name__ == "__main__":
    os.environ["PYTHONPATH"] = str(Path(pypft.__file__).parents[1])
    parts = (
        f"{json.dumps(part)}: {json.dumps(value)}".replace('}, "', '},\n  "')
        for part, value in record().items()
    )
    RECORD.write_text("{" + ",\n".join(parts) + "}\n", encoding="utf-8")
