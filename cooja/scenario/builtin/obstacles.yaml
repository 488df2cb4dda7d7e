format: 1
description: Two obstacles move between three rows of five nodes
duration: 24h
medium: {type: mrm, system_gain: -30, interference_range: 20}
layout: {type: grid, nodes: 15, columns: 5, spacing: 10}
speed: 1
pause: 8m
obstacles:
  - width: 10
    height: 1
    opaque: true
    loop: bounce
    waypoints:
      - {x: -5, y: 4.5}
      - {x: 5, y: 4.5}
      - {x: 15, y: 4.5}
      - {x: 25, y: 4.5}
      - {x: 35, y: 4.5}
  - width: 10
    height: 1
    opaque: true
    loop: bounce
    waypoints:
      - {x: 35, y: 14.5}
      - {x: 25, y: 14.5}
      - {x: 15, y: 14.5}
      - {x: 5, y: 14.5}
      - {x: -5, y: 14.5}
