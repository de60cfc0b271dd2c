# Choose the scheme when the fault is known. The LSP follows A B C D E, and the
# router that detects a fault asks the controller, which runs stage F.
#
#                   G          The working path's links take 5 ms each.
#                  / \         The sides of the triangle take 2 ms each.
#     A - B - C - D - E        A - F and F - E take 11 ms each.
#      \             /
#       ----- F -----
#
# Near the ingress the news has little way to go, and a global reroute finds the
# best path. Near the egress it would travel 15 ms, and the new path take 44 to
# signal, so the rule has D patch the LSP by G in 8.
#
# To see what the rule saves:
#
#     --set 'rules=[{table: B.99, rows: [{then: {BE: reroute}}]}]'
version: 1
name: fault-rules
description: A rule of stage F reroutes globally near the ingress, and locally near the egress

topology:
  defaults: {delay: 5ms}
  links:
    - {a: A, b: B}
    - {a: B, b: C}
    - {a: C, b: D}
    - {a: D, b: E}
    - {a: D, b: G, delay: 2ms, metric: 3}
    - {a: G, b: E, delay: 2ms, metric: 3}
    - {a: A, b: F, delay: 11ms, metric: 3}
    - {a: F, b: E, delay: 11ms, metric: 3}

bfd: {idle_interval: 20ms}

classes:
  - {name: BE, guaranteed: false}
rules:
  - table: B.99
    rows:
      - then: {BE: reroute}
  - table: F.10
    rows:
      - when: fault.to_end < 2
        then: {BE: local-reroute}
      - then: {BE: reroute}

lsps:
  - {name: data, from: A, to: E, class: BE, bandwidth: 10M}

faults:
  - {link: [B, C]}
  - {link: [D, E]}
repeat: 5
