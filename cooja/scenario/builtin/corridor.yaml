format: 1
description: A mobile node goes round a square corridor of 16 nodes
duration: 24h
medium: {type: mrm, system_gain: -30, interference_range: 20}
layout: {type: square, nodes: 16, spacing: 10}
speed: 0.02
pause: 5m
nodes:
  - id: 17
    name: mobile
    waypoints:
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
