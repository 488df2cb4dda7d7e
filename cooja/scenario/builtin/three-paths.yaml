# The mote experiment of Gelenbe, Liu, Szymanski and Morrell's paper on cognitive
# and self-selective routing.
format: 1
description: Paths of 3, 4 and 5 hops join two nodes, and the shortest is cut
duration: 27m30s
profile: contiki-ng
of: shr
start_delay: 100s # so that the cut falls anywhere in MintRoute's windows
nodes:
  - {id: 1, x: 60, y: 0}
  - {id: 2, x: 0, y: 0}
  - {id: 3, x: 20, y: 0}
  - {id: 4, x: 40, y: 0}
  - {id: 5, x: 15, y: 15}
  - {id: 6, x: 30, y: 15}
  - {id: 7, x: 45, y: 15}
  - {id: 8, x: 12, y: -15}
  - {id: 9, x: 24, y: -15}
  - {id: 10, x: 36, y: -15}
  - {id: 11, x: 48, y: -15}
medium:
  type: graph
  edges:
    - {from: 2, to: 3, loss: 0.05}
    - {from: 3, to: 2, loss: 0.05}
    - {from: 3, to: 4, loss: 0.05}
    - {from: 4, to: 3, loss: 0.05}
    - {from: 4, to: 1, loss: 0.05}
    - {from: 1, to: 4, loss: 0.05}
    - {from: 2, to: 5, loss: 0.05}
    - {from: 5, to: 2, loss: 0.05}
    - {from: 5, to: 6, loss: 0.05}
    - {from: 6, to: 5, loss: 0.05}
    - {from: 6, to: 7, loss: 0.05}
    - {from: 7, to: 6, loss: 0.05}
    - {from: 7, to: 1, loss: 0.05}
    - {from: 1, to: 7, loss: 0.05}
    - {from: 2, to: 8, loss: 0.05}
    - {from: 8, to: 2, loss: 0.05}
    - {from: 8, to: 9, loss: 0.05}
    - {from: 9, to: 8, loss: 0.05}
    - {from: 9, to: 10, loss: 0.05}
    - {from: 10, to: 9, loss: 0.05}
    - {from: 10, to: 11, loss: 0.05}
    - {from: 11, to: 10, loss: 0.05}
    - {from: 11, to: 1, loss: 0.05}
    - {from: 1, to: 11, loss: 0.05}
# 150 packets, from when MintRoute has its estimates. The cut follows the 60th.
traffic: {sources: [2], interval: 5s, timing: periodic, size: 29, start: 15m}
faults:
  - {at: 20m, kind: sleep, node: 4}
record: {packets: true}
vary:
  of: [shr, srp, aodv, mintroute, mrhof]
