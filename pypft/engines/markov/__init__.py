"""Dynamic modules: their Markov chains, and simulation where no chain will do.

A network (model/dynamic/network.py) is made smaller by `reductions`, and `symmetry` finds its
replicas. `machine` steps from state to state, `chain` explores them, `transient` gives their
probabilities over time, and `solving` holds these together. `facade` is the door for analyses.
"""
