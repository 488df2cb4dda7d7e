# The test bed of Gelenbe, Liu, Szymanski and Morrell's paper on cognitive and
# self-selective routing, with radios for its wires. Five paths of 7 hops join
# nodes 1 and 17, and many longer ones.
format: 1
description: A flow crosses 17 nodes by cognitive packets
duration: 30m
profile: contiki-ng
of: cpn
root: 17
nodes:
  - {id: 1, x: 0, y: 10}
  - {id: 2, x: 10, y: 20}
  - {id: 3, x: 20, y: 20}
  - {id: 4, x: 30, y: 20}
  - {id: 5, x: 40, y: 20}
  - {id: 6, x: 50, y: 20}
  - {id: 7, x: 60, y: 20}
  - {id: 8, x: 10, y: 0}
  - {id: 9, x: 20, y: 0}
  - {id: 10, x: 30, y: 0}
  - {id: 11, x: 40, y: 0}
  - {id: 12, x: 50, y: 0}
  - {id: 13, x: 60, y: 0}
  - {id: 14, x: 27, y: 30}
  - {id: 15, x: 35, y: 32}
  - {id: 16, x: 43, y: 30}
  - {id: 17, x: 70, y: 10}
medium:
  type: graph
  edges: [
    {from: 1, to: 2}, {from: 2, to: 1},
    {from: 1, to: 8}, {from: 8, to: 1},
    {from: 2, to: 3}, {from: 3, to: 2},
    {from: 3, to: 4}, {from: 4, to: 3},
    {from: 4, to: 5}, {from: 5, to: 4},
    {from: 5, to: 6}, {from: 6, to: 5},
    {from: 6, to: 7}, {from: 7, to: 6},
    {from: 8, to: 9}, {from: 9, to: 8},
    {from: 9, to: 10}, {from: 10, to: 9},
    {from: 10, to: 11}, {from: 11, to: 10},
    {from: 11, to: 12}, {from: 12, to: 11},
    {from: 12, to: 13}, {from: 13, to: 12},
    {from: 7, to: 17}, {from: 17, to: 7},
    {from: 13, to: 17}, {from: 17, to: 13},
    {from: 2, to: 9}, {from: 9, to: 2},
    {from: 3, to: 10}, {from: 10, to: 3},
    {from: 5, to: 12}, {from: 12, to: 5},
    {from: 3, to: 14}, {from: 14, to: 3},
    {from: 14, to: 15}, {from: 15, to: 14},
    {from: 15, to: 16}, {from: 16, to: 15},
    {from: 16, to: 6}, {from: 6, to: 16},
  ]
traffic: {sources: [1], interval: 840ms, timing: periodic, size: 40, start: 2m} # 2,000 packets
flows: # background traffic on every link, once it has an interval
  - {kind: one-hop, background: true, interval: 0s, timing: poisson, size: 80, start: 90s}
objectives:
  cpn: {flood_after: 0} # as in the paper
record: {packets: true, sample: 0s}
vary:
  objectives.cpn.goal: [hops, delay, both]
