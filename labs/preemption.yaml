# An LSP can lose its path with no fault at all. B - C has 100 Mbit/s, of which
# best effort holds 70. Then voice starts, and wants the 40 that the Russian
# Dolls model promises its class type.
#
#     A - B - C        A - B takes 5 ms, and B - C 2 ms.
#      \     /         A - E and E - C take 7 ms each.
#       - E -
#
# B preempts bulk, the best-effort LSP that it admitted last. There is nothing
# to detect, so bulk is down for about 38 ms: 5 for the news to reach A, 28 to
# signal A E C, and the 5 that were on their way to B.
#
# Under AllocCT-Sharing it can go the other way. Here voice is up first, and has
# borrowed 20 Mbit/s. It must hand them back when bulk starts, by devolution:
#
#     --set 'bandwidth={model: allocct, constraints: [100%, 20%]}' --set 'faults=[{start: bulk}]'
version: 1
name: preemption
description: An LSP starts and preempts another, whose recovery is measured

topology:
  links:
    - {a: A, b: B, delay: 5ms}
    - {a: B, b: C, delay: 2ms, capacity: 100M}
    - {a: A, b: E, delay: 7ms, metric: 3}
    - {a: E, b: C, delay: 7ms, metric: 3}

bandwidth: {model: rdm, constraints: [100%, 40%]}
classes:
  - {name: BE, ct: 0}
  - {name: EF, ct: 1, dscp: 46}

lsps:
  - {name: mail, from: A, to: C, class: BE, bandwidth: 30M, scheme: reroute}
  - {name: bulk, from: A, to: C, class: BE, bandwidth: 40M, scheme: reroute}
  - {name: voice, from: A, to: C, class: EF, bandwidth: 40M, scheme: reroute}

faults:
  - {start: voice}
repeat: 5
