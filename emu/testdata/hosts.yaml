# h1 - A - B - C - D - h2    B - C is cut, and E is the way round. Without
#           \ /              penultimate hop popping, a bypass has two labels
#            E               all the way. The hosts are in 10.0.0.0/8.
topology:
  defaults: {delay: 1ms}
  links:
    - {a: A, b: B}
    - {a: B, b: C}
    - {a: C, b: D}
    - {a: B, b: E}
    - {a: E, b: C}
bfd: {interval: 40ms, multiplier: 3, idle_interval: 40ms}
timers: {wait_to_restore: 150ms}
rsvp: {penultimate_hop_popping: false}
tolerance: 25ms
hosts:
  - {name: h1, at: A, address: 10.0.0.2/24}
  - {name: h2, at: D, address: 10.0.1.2/24}
lsps:
  - {name: out, from: A, to: D, scheme: facility}
  - {name: back, from: D, to: A, scheme: facility}
faults:
  - {link: [B, C]}
repeat: 2
