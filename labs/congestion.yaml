# What a backup costs when there is no room for all that it carries. Three
# classes share a 20 Mbit/s link. When it is cut they go round by B, whose links
# send only 10. Best effort reserves nothing, so nothing stopped it being sent there.
#
#       B
#      / \    10 Mbit/s
#     A---C   20 Mbit/s
#
# Voice and video go first and lose nothing after the switchover. With headers,
# probes and BFD they take 6.3 Mbit/s, which leaves 3.7 for best effort's 10.5:
# it loses 65%, and what is left of it waits in a full queue.
version: 1
name: congestion
description: An overloaded backup, on which the top classes lose nothing and best effort pays

topology:
  # capacity is what may be reserved, and rate what a link can send.
  defaults: {capacity: 10M, rate: capacity, queue: 20ms, delay: 1ms}
  links:
    - {a: A, b: C, capacity: 20M}
    - {a: A, b: B}
    - {a: B, b: C}

bfd: {interval: 10ms, multiplier: 3, idle_interval: 20ms}
probes: {interval: 2ms}
tolerance: 5ms

# A higher DSCP goes first. To have the lower two share what voice leaves, try
# --set classes.1.weight=1 --set classes.2.weight=1
classes:
  - {name: EF, dscp: 46}
  - {name: AF, dscp: 26}
  - {name: BE, dscp: 0}

lsps:
  - {name: voice, from: A, to: C, class: EF, bandwidth: 2M, scheme: path, load: {rate: 1M, size: 200}}
  - {name: video, from: A, to: C, class: AF, bandwidth: 5M, scheme: path, load: {rate: 4400k, size: 1200}}
  - {name: bulk, from: A, to: C, class: BE, scheme: path, load: {rate: 10M, size: 1400, arrivals: poisson}}

faults:
  - {link: [A, C], kind: silent}
repeat: 5

expect:
  - {metric: outage, max: 50ms}
  - {class: EF, metric: loss_after, max: 0%}
