# The large network of Gelenbe, Liu, Szymanski and Morrell's paper on cognitive
# and self-selective routing.
format: 1
description: Ten of 500 nodes report to one base station by self-selective routing
duration: 11m
profile: contiki-ng # the paper's timers assume a radio that is always on
of: srp
# A square of 2000 ft and a range of 250 ft. The base station lies anywhere.
layout: {type: random, nodes: 500, width: 609.6}
medium: {type: udgm, range: 76.2, interference_range: 76.2}
traffic: {random_sources: 10, interval: 40s, timing: poisson, size: 67, start: 1m} # the most that fits a frame
objectives: # once every node has joined
  shr: {announce: 50s}
  srp: {announce: 50s}
record: {sample: 0s}
vary:
  of: [shr, srp, aodv, mrhof]
