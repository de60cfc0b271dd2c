# Two Linux hosts, joined by LSPs that are protected by bypasses. Send your own
# traffic through a failover:
#
#     mplslab up hosts --name demo
#     mplslab exec demo h1 -- ping 198.51.100.130
#     mplslab fail demo link B C          (in another terminal)
#
#     h1 - A - B - C - D - h2
#           \   \ /   /
#            `---E---'
version: 1
name: hosts
description: Two Linux hosts, whose own packets cross protected LSPs

topology:
  defaults: {delay: 1ms}
  links:
    - {a: A, b: B}
    - {a: B, b: C}
    - {a: C, b: D}
    - {a: A, b: E, metric: 3}
    - {a: B, b: E, metric: 3}
    - {a: C, b: E, metric: 3}
    - {a: D, b: E, metric: 3}

bfd: {interval: 10ms, multiplier: 3, idle_interval: 20ms}

# A host's gateway is the first address of its subnet.
hosts:
  - {name: h1, at: A, address: 198.51.100.2/25}
  - {name: h2, at: D, address: 198.51.100.130/25}

classes:
  - {name: BE, dscp: 0}
  - {name: EF, dscp: 46}

# Each direction needs an LSP. A packet takes the one whose class has its DSCP,
# or else the best-effort one: ping -Q 0xb8 is EF, and loses nothing.
lsps:
  - {name: data, from: A, to: D, class: BE, scheme: facility}
  - {name: data-back, from: D, to: A, class: BE, scheme: facility}
  - {name: voice, from: A, to: D, class: EF, scheme: one-plus-one}
  - {name: voice-back, from: D, to: A, class: EF, scheme: one-plus-one}

# To have a program run through each trial, take the marks off these lines.
# commands:
#   - {in: h1, run: [ping, -q, -i, 0.002, 198.51.100.130], during: trial, stop: interrupt}

faults:
  - {link: [B, C], kind: silent}
repeat: 5

expect:
  - {class: BE, metric: outage, max: 50ms}
