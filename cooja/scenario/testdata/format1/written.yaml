# Format 1 as a person writes it. It must load in every later version.
format: 1
name: office
description: Nine desks, a visitor and a door
duration: 6m
seed: 3
profile: contiki3
lqe: rl-probe
root: 1
layout: {type: grid, nodes: 9, spacing: 30}
medium: {type: udgm, range: 45, rx_loss: 0.2}
mobility: moves.dat
speed: 0.5
pause: 10s
nodes:
  - {id: 2, name: printer, power: -1, attributes: {temperature: 35}}
  - id: 10
    name: visitor
    loop: bounce
    waypoints: [{x: 5, y: 5}, {x: 55, y: 5, pause: 1m}, {x: 55, y: 55}]
  - {id: 11, x: 400, y: 400, jammer: true}
groups:
  - {name: legacy, share: 0.25, lqe: passive, battery: 100}
  - {name: roaming, nodes: [8], random_waypoint: true, area: {x: 0, y: 30, width: 60, height: 30}}
obstacles:
  - {x: 44, y: 40, width: 1, height: 10, opaque: true}
traffic: {interval: 30s, size: 60}
flows:
  - {kind: down, sinks: [9], interval: 1m, echo: true}
  - {of: of0, sources: [6], timing: poisson}
instances:
  - {of: of0, id: 5, mode: non-storing}
faults:
  - {at: 2m, kind: die, node: 4, for: 30s}
  - {at: 3m, kind: cut, node: 1, peer: 2}
failures: {transient: 0.01}
rpl: {dio_interval_min: 11}
objectives:
  mrhof: {threshold: 1}
vary:
  lqe: [passive, rl-probe]
  traffic.interval: [10s, 1m]
seeds: 3
