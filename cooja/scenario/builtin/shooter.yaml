# After the shooter localisation in Zhang and Fromherz's "Constrained Flooding",
# whose layout and trace are not published.
format: 1
description: The nodes near a shot all report at once to a base station 10 hops away
duration: 7m
profile: contiki-ng # the radios stay on
of: flood
# Nine frames in ten arrive at 14 m, half at 19 m and none at 35 m.
medium: {type: logistic, range: 35}
layout: {type: random, nodes: 60, width: 150, height: 40, range: 15}
nodes:
  - {id: 1, name: base, x: 0, y: 20}
traffic: {timing: events, radius: 30, interval: 10s, size: 6, start: 2m, stop: 6m40s}
vary: {of: [flood, dfrf, backbone, plain-flood]}
