format: 1
description: A mobile node crosses a grid of 50 nodes
duration: 24h
medium: {type: mrm, system_gain: -30, interference_range: 20}
layout: {type: grid, nodes: 50, columns: 10, spacing: 10}
speed: 0.02
pause: 5m
nodes:
  - id: 51
    name: mobile
    waypoints:
      - {x: 5, y: 5}
      - {x: 85, y: 5}
      - {x: 85, y: 35}
      - {x: 5, y: 35}
