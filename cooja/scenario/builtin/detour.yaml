# For Zhang and Fromherz's "Message-initiated Constraint-Based Routing".
format: 1
description: Messages cross a random field to its far corner, and keep out of its middle
duration: 70m
profile: contiki-ng # the radios stay on
of: mcbr
medium: {type: udgm, range: 20, interference_range: 20}
layout: {type: random, nodes: 80, width: 100, height: 100}
nodes:
  - {id: 1, name: source, x: 5, y: 5}
  - {id: 2, name: destination, x: 95, y: 95}
traffic:
  kind: anycast
  sources: [1]
  message: within 1 of (95, 95) via not within 25 of (50, 50)
  interval: 20s
  timing: periodic
  size: 20
  start: 2m
  stop: 68m40s
objectives:
  mcbr: {range: 20}
vary: {objectives.mcbr.strategy: [search, flooding]}
