# The simulated field of Förster and Murphy's FROMS paper (its Table 2).
format: 1
description: One source multicasts to three sinks in a random field of 50 nodes
duration: 2000s
of: froms
layout: {type: random, nodes: 50, width: 2000, range: 300}
medium: {type: nakagami, range: 300, max_range: 300, m: 1, path_loss_exponent: 3}
energy: {sleep: 36, cpu: 36, listen: 81, transmit: 81} # a Mica2: 36 mW asleep, 117 mW awake
battery: 100
sinks: [2, 3, 4]
sources: [7]
traffic: {interval: 10s, size: 20, timing: periodic, start: 200s}
record: {sample: 0s}
vary:
  of: [froms, mdd, udd, msteam-const, msteam]
objectives: # the paper's MAC never sends a frame again
  froms: {retries: 0}
  mdd: {retries: 0}
  udd: {retries: 0}
  msteam-const: {retries: 0}
  msteam: {retries: 0}
