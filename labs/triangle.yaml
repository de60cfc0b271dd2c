# A first lab to edit. Traffic goes straight from A to C until that link is
# cut; then it goes round by B.
#
#       B
#      / \
#     A---C
version: 1
name: triangle
description: Three routers, one protected LSP and one cut link

topology:
  links:
    - {a: A, b: C, delay: 1ms}
    - {a: A, b: B, delay: 1ms}
    - {a: B, b: C, delay: 1ms}

# A silent cut is noticed after three lost BFD packets, which is most of the
# outage. Halve the interval and see. idle_interval only makes repairs quicker.
bfd: {interval: 10ms, multiplier: 3, idle_interval: 20ms}

lsps:
  # Try scheme: reroute, which has no backup ready, or none.
  - {name: demo, from: A, to: C, bandwidth: 10M, scheme: path}

faults:
  # Try kind: carrier, which the routers notice without BFD.
  - {link: [A, C], kind: silent}
repeat: 5

expect:
  - {lsp: demo, metric: outage, max: 50ms}
