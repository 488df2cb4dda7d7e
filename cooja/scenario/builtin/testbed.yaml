format: 1
description: 23 nodes in offices
duration: 24h
medium: {type: mrm, system_gain: -30, interference_range: 20}
layout: {type: random, nodes: 23, spacing: 7, seed: 1}
