# The assembly line of Ancillotti, Vallati, Bruno and Mingozzi's RL-Probe paper.
# The paper's Contiki 3.0 keeps a dead parent until its ETX has grown: for that,
# set rpl.max_failures=0 rpl.parent_timeout=0s.
format: 1
description: Two obstacles move between three rows of five nodes
duration: 8h # the paper runs 24h
# Of all frames 99.8 % arrive at 10 m, half at 14 m and none beyond 20 m.
medium: {type: mrm, system_gain: -31, system_gain_variance: 0, interference_range: 20}
layout: {type: grid, nodes: 15, columns: 5, spacing: 10}
root: 3
speed: 1
pause: 8m
nodes: # the corners stand still, and mRPL treats them as mobile
  - {id: 1, mobile: true}
  - {id: 5, mobile: true}
  - {id: 11, mobile: true}
  - {id: 15, mobile: true}
obstacles: # each cuts one column's links between two rows, and the diagonals beside it
  - width: 12
    height: 1
    opaque: true
    loop: bounce
    waypoints:
      - {x: -6, y: 4.5}
      - {x: 4, y: 4.5}
      - {x: 14, y: 4.5}
      - {x: 24, y: 4.5}
      - {x: 34, y: 4.5}
  - width: 12
    height: 1
    opaque: true
    loop: bounce
    waypoints:
      - {x: 34, y: 14.5}
      - {x: 24, y: 14.5}
      - {x: 14, y: 14.5}
      - {x: 4, y: 14.5}
      - {x: -6, y: 14.5}
