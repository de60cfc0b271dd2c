# A router fails, and takes all its links with it.
#
#     A - B - C - D      Each rail link takes 2 ms and each rung 1 ms.
#     |   |   |   |      All three LSPs follow the upper rail, and C fails.
#     E - F - G - H
#
# B cannot tell a dead C from a dead link to C. A way round the link alone,
# B F G C, would lead to the dead router, so its backups go round C to D: look
# for B F G H D in the routes.
#
# A crash drops carrier, which B sees in about a millisecond. A frozen router
# keeps its carrier, and BFD needs 20 to 30 ms. Either way C loses what it had in
# flight to D too, so the cut is in effect in front of D. After detection, each
# scheme should add this much to the outage:
#
#     scheme       notification   on its way to the cut   in all
#     facility         0 ms               4 ms             4 ms
#     one-to-one       0 ms               4 ms             4 ms
#     path             2 ms               6 ms             8 ms
#
# A crashed router restarts empty, so the LSPs are signalled through it again
# before they revert. No scheme survives --set 'faults=[{node: D}]', the egress.
version: 1
name: node-failure
description: A transit router crashes or freezes, and backups go round it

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
  - {name: bypass, from: A, to: D, bandwidth: 10M, scheme: facility}
  - {name: detours, from: A, to: D, bandwidth: 10M, scheme: one-to-one}
  - {name: standby, from: A, to: D, bandwidth: 10M, scheme: path}

faults:
  - {node: C, kind: crash}
  - {node: C, kind: freeze}
repeat: 3
