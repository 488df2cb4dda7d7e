# For Zhang and Fromherz's "Message-initiated Constraint-Based Routing".
format: 1
description: A message finds a hot node in the east, round a wall of noisy ones
duration: 12m
profile: contiki-ng # the radios stay on
of: mcbr
medium: {type: udgm, range: 15, interference_range: 20}
layout: {type: grid, nodes: 49, columns: 7, spacing: 10}
groups:
  - {name: cool, attributes: {temperature: 20}}
  - {name: hot, nodes: [7, 14, 43], attributes: {temperature: 35}}
  - {name: noisy, nodes: [4, 11, 18, 25, 32], attributes: {noise: 1}}
traffic:
  kind: anycast
  sources: [1]
  message: temperature > 30 and x >= 60 via not noise > 0
  interval: 10s
  timing: periodic
  size: 20
  start: 2m
objectives:
  mcbr: {range: 15}
vary: {objectives.mcbr.strategy: [search, flooding]}
