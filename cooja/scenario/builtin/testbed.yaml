# A stand-in for the testbed of Ancillotti, Vallati, Bruno and Mingozzi's
# RL-Probe paper. Places and medium are fitted to the ETX of its links (Table 2).
# For the paper's walk, set speed=0.5 power=-7 sources=23 traffic.interval=10s
# traffic.start=5m duration=30m strategies.mrpl.detection_period=10s.
format: 1
description: 23 nodes in the offices of two floors, with links that drift
duration: 3h
medium:
  type: logistic
  range: 38
  sensitivity: -96
  inflection: -95
  path_loss_exponent: 2.2
  sigma: 1.5
  time_variation: true
  variation_min: -2
  variation_max: 2
speed: 0
pause: 2m
nodes:
  - {id: 1, x: 0, y: 0}
  - {id: 2, x: 6, y: 5}
  - {id: 3, x: 13, y: 1}
  - {id: 4, x: 19, y: 6}
  - {id: 5, x: 27, y: 0}
  - {id: 6, x: 33, y: 5}
  - {id: 7, x: 41, y: 2}
  - {id: 8, x: 47, y: 6}
  - {id: 9, x: 55, y: 0}
  - {id: 10, x: 61, y: 5}
  - {id: 11, x: 69, y: 1}
  - {id: 12, x: 3, y: 5, z: 3}
  - {id: 13, x: 10, y: 0, z: 3}
  - {id: 14, x: 17, y: 4, z: 3}
  - {id: 15, x: 24, y: 1, z: 3}
  - {id: 16, x: 31, y: 6, z: 3}
  - {id: 17, x: 38, y: 0, z: 3}
  - {id: 18, x: 45, y: 4, z: 3}
  - {id: 19, x: 52, y: 2, z: 3}
  - {id: 20, x: 58, y: 6, z: 3}
  - {id: 21, x: 64, y: 1, z: 3}
  - {id: 22, x: 72, y: 5, z: 3}
  - id: 23
    name: walker
    depart: 5m
    loop: bounce
    waypoints:
      - {x: 2, y: 3}
      - {x: 16, y: 3}
      - {x: 30, y: 3}
      - {x: 44, y: 3}
      - {x: 58, y: 3}
      - {x: 72, y: 3}
