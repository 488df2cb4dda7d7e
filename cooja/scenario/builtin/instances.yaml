format: 1
description: One network runs MRHOF, FROMS and constrained flooding at once
duration: 30m
profile: contiki-ng
layout: {type: grid, nodes: 25, spacing: 30}
groups:
  - {name: stock, nodes: [3, 10, 13, 22], objectives: [mrhof]}
traffic: {start: 2m, stop: 29m} # every node to the root
flows:
  - {of: froms, sources: [21], sinks: [5, 25], interval: 20s, size: 16, start: 2m, stop: 29m}
  - {of: flood, sources: [15, 20, 24], timing: events, radius: 100, interval: 30s, size: 6, start: 2m, stop: 29m}
objectives:
  flood: {aggregate: 4, transmissions: 3}
