# Who repairs, and is the way round ready? Six LSPs follow A B C D, and C - D
# is cut, 10 ms from the ingress.
#
#               G             A - B and B - C take 5 ms each.
#              / \            The sides of the triangle take 2 ms each.
#     A - B - C - D           A - E and E - D take 7 ms each.
#      \         /
#       --- E ---
#
# Detection costs 20 to 30 ms whatever the scheme. A local scheme then acts at
# C. A global one waits for the news to reach A, and loses everything that A
# has sent meanwhile. Rerouting also waits for a round trip on the new path.
# So each should add this much to the outage:
#
#     scheme          notification   signalling   on its way to the cut   in all
#     facility            0 ms          0 ms              2 ms             2 ms
#     one-to-one          0 ms          0 ms              2 ms             2 ms
#     local-reroute       0 ms          8 ms              2 ms            10 ms
#     path               10 ms          0 ms             12 ms            22 ms
#     reroute            10 ms         28 ms             12 ms            50 ms
#
# one-plus-one sends every packet both ways, so it needs no detection and loses
# nothing. It pays with twice the traffic.
version: 1
name: local-global
description: Local against global repair, and protection against rerouting

topology:
  links:
    - {a: A, b: B, delay: 5ms}
    - {a: B, b: C, delay: 5ms}
    - {a: C, b: D, delay: 2ms}
    - {a: C, b: G, delay: 2ms}
    - {a: G, b: D, delay: 2ms}
    - {a: A, b: E, delay: 7ms, metric: 3}
    - {a: E, b: D, delay: 7ms, metric: 3}

bfd: {idle_interval: 20ms}

lsps:
  - {name: bypass, from: A, to: D, bandwidth: 10M, scheme: facility}
  - {name: detours, from: A, to: D, bandwidth: 10M, scheme: one-to-one}
  - {name: patched, from: A, to: D, bandwidth: 10M, scheme: local-reroute}
  - {name: standby, from: A, to: D, bandwidth: 10M, scheme: path}
  - {name: rerouted, from: A, to: D, bandwidth: 10M, scheme: reroute}
  - {name: doubled, from: A, to: D, bandwidth: 10M, scheme: one-plus-one}

faults:
  - {link: [C, D]}
repeat: 5
