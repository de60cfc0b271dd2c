# A - B - C - D    The LSPs run along the top, and C - D is cut. The links are
# |       |   |    long and the tolerance wide, so that every phase stands well
# E ----- F - G    clear of a busy host's noise.
topology:
  defaults: {delay: 10ms, capacity: 100M}
  links:
    - {a: A, b: B}
    - {a: B, b: C}
    - {a: C, b: D}
    - {a: A, b: E}
    - {a: E, b: F, delay: 20ms, metric: 2}
    - {a: C, b: F}
    - {a: F, b: G}
    - {a: G, b: D}
bfd: {interval: 30ms, multiplier: 3, idle_interval: 30ms}
timers: {wait_to_restore: 60ms}
tolerance: 15ms
lsps:
  - {name: local, from: A, to: D, bandwidth: 10M, scheme: one-to-one}
  - {name: global, from: A, to: D, bandwidth: 10M, scheme: path}
  - {name: reroute, from: A, to: D, bandwidth: 10M, scheme: reroute}
  - {name: aside, from: E, to: G, bandwidth: 10M, scheme: path}
faults:
  - {link: [C, D]}
repeat: 2
