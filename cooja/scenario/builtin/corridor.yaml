# The corridor of Ancillotti, Vallati, Bruno and Mingozzi's RL-Probe paper.
# The paper's Contiki 3.0 keeps a dead parent until its ETX has grown: for that,
# set rpl.max_failures=0 rpl.parent_timeout=0s.
format: 1
description: A mobile node goes round a square corridor of 16 nodes
duration: 8h # two laps and a bit; the paper runs 24h
# Of all frames 99.8 % arrive at 10 m, half at 14 m and none beyond 20 m.
medium: {type: mrm, system_gain: -31, system_gain_variance: 0, interference_range: 20}
layout: {type: square, nodes: 16, spacing: 10}
speed: 0.02
pause: 5m
nodes:
  - id: 17
    name: mobile
    waypoints: # it rests at each fixed node
      - {x: 0, y: 0}
      - {x: 10, y: 0}
      - {x: 20, y: 0}
      - {x: 30, y: 0}
      - {x: 40, y: 0}
      - {x: 40, y: 10}
      - {x: 40, y: 20}
      - {x: 40, y: 30}
      - {x: 40, y: 40}
      - {x: 30, y: 40}
      - {x: 20, y: 40}
      - {x: 10, y: 40}
      - {x: 0, y: 40}
      - {x: 0, y: 30}
      - {x: 0, y: 20}
      - {x: 0, y: 10}
