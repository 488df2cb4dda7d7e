# The grid of Ancillotti, Vallati, Bruno and Mingozzi's RL-Probe paper.
# The paper's Contiki 3.0 keeps a dead parent until its ETX has grown: for that,
# set rpl.max_failures=0 rpl.parent_timeout=0s.
format: 1
description: A mobile node goes round inside a grid of 50 nodes
duration: 8h # two laps; the paper runs 24h
# Of all frames 99.8 % arrive at 10 m, half at 14 m and none beyond 20 m.
medium: {type: mrm, system_gain: -31, system_gain_variance: 0, interference_range: 20}
layout: {type: grid, nodes: 50, columns: 10, spacing: 10}
speed: 0.02
pause: 5m
nodes:
  - id: 51
    name: mobile
    waypoints: # it rests at each fixed node on its way
      - {x: 10, y: 10}
      - {x: 20, y: 10}
      - {x: 30, y: 10}
      - {x: 40, y: 10}
      - {x: 50, y: 10}
      - {x: 60, y: 10}
      - {x: 70, y: 10}
      - {x: 80, y: 10}
      - {x: 80, y: 20}
      - {x: 80, y: 30}
      - {x: 70, y: 30}
      - {x: 60, y: 30}
      - {x: 50, y: 30}
      - {x: 40, y: 30}
      - {x: 30, y: 30}
      - {x: 20, y: 30}
      - {x: 10, y: 30}
      - {x: 10, y: 20}
