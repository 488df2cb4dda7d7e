# The experiment on obstructing traffic in Gelenbe, Liu, Szymanski and Morrell's
# paper on cognitive and self-selective routing.
format: 1
description: Other traffic fills a link on the shorter way round a ring
duration: 5m
profile: contiki-ng
of: cpn
# From node 7 the root is 6 hops away through node 4, and 7 the other way.
layout: {type: ring, nodes: 13, spacing: 10}
medium: {type: udgm, range: 12, interference_range: 12}
traffic: {sources: [7], interval: 200ms, timing: periodic, size: 40, start: 2m}
flows: # all that nodes 3 and 4 can send, both ways
  - {kind: one-hop, background: true, sources: [3, 4], sinks: [4, 3], interval: 30ms, timing: poisson, size: 80, start: 3m}
objectives:
  cpn: {goal: delay, flood_after: 0}
record: {packets: true, sample: 0s}
vary:
  objectives.cpn.goal: [hops, delay, both]
