# A cluster whose nodes each compute and store. It serves while both quorums hold.
# The two votes are not independent: a node's power supply and its links take it out of both.
# Every node has a link to every switch, and one live path is enough.
#
# Expected answers, from a sum over the numbers of dead switches and offline nodes:
#   probability => 1.751912451e-4
pft: 1
name: Cluster with compute and storage quorums
time: 1 year

constants:
  n: 60
  switches: 2
  compute_quorum: n - n // 20
  storage_quorum: n - n // 12

types: {Node: n, Fabric: switches}
parameters: {i: Node, j: Fabric}

events:
  Supply(i): {mttf: 12 years, mttr: 5 days, label: Power supply}
  Board(i): {mttf: 6 years, mttr: 7 days, label: Processor board}
  Disk(i): {mttf: 3 years, mttr: 10 days, label: Data disk}
  Switch(j): {mttf: 8 years, mttr: 1 day}
  Link(i, j): {mttf: 10 years, mttr: 3 days}

gates:
  Outage: or(NoCompute, NoStorage)
  NoCompute: needs(compute_quorum, or(Offline(i), Board(i)) for i)
  NoStorage: needs(storage_quorum, or(Offline(i), Disk(i)) for i)
  Offline(i): or(Supply(i), and(or(Switch(j), Link(i, j)) for j))
