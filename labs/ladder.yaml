# A lab for checking the instrument, since its answers can be worked out on paper.
#
#     A - B - C - D      Each rail link takes 2 ms and each rung 1 ms.
#     |   |   |   |      All three LSPs follow the upper rail, and C - D is cut.
#     E - F - G - H
#
# Once C has detected the cut, each scheme should add this much to the outage:
#
#     scheme       notification   signalling   on its way to the cut   in all
#     one-to-one        0 ms          0 ms             2 ms             2 ms
#     path              4 ms          0 ms             6 ms            10 ms
#     reroute           4 ms         16 ms             6 ms            26 ms
#
# Whatever is left over is the host's.
version: 1
name: ladder
description: Eight routers whose recovery times can be worked out by hand

topology:
  defaults: {delay: 2ms}
  links:
    - {a: A, b: B}
    - {a: B, b: C}
    - {a: C, b: D}
    - {a: E, b: F}
    - {a: F, b: G}
    - {a: G, b: H}
    - {a: A, b: E, delay: 1ms}
    - {a: B, b: F, delay: 1ms}
    - {a: C, b: G, delay: 1ms}
    - {a: D, b: H, delay: 1ms}

bfd: {idle_interval: 20ms}

lsps:
  - {name: detours, from: A, to: D, bandwidth: 10M, scheme: one-to-one}
  - {name: standby, from: A, to: D, bandwidth: 10M, scheme: path}
  - {name: rerouted, from: A, to: D, bandwidth: 10M, scheme: reroute}

faults:
  - {link: [C, D]}
repeat: 30
