# The three cycles of RFC 3469: recovery, reversion and dynamic rerouting.
#
#               G             The working path A B C D takes 3 ms.
#              / \            C's detour makes it A B C G D, 10 ms.
#     A - B - C - D           The best path without C - D is A E D, 4 ms.
#      \         /
#       --- E ---
#
# Recovery. C - D is cut, and C switches to its detour as soon as BFD tells it,
# after 20 to 30 ms. Only this cycle loses packets.
#
# Dynamic rerouting. The detour is quick to take but slow to travel. After
# hold_down, A signals A E D and moves the traffic before it lets go of the old
# path. Nothing is lost, but the new path is 6 ms shorter, so the first probes
# on it overtake about six that are still on the detour.
#
# Reversion. To see the traffic stay on the detour until the repair, and come
# back after wait_to_restore, overtaking about seven probes:
#
#     --set recovery.reoptimise=false
#
# Add --set recovery.revertive=false, and it does not come back at all.
version: 1
name: cycles
description: Recovery, dynamic rerouting and reversion of one LSP

topology:
  links:
    - {a: A, b: B, delay: 1ms}
    - {a: B, b: C, delay: 1ms}
    - {a: C, b: D, delay: 1ms}
    - {a: C, b: G, delay: 4ms, metric: 2}
    - {a: G, b: D, delay: 4ms, metric: 2}
    - {a: A, b: E, delay: 2ms, metric: 2}
    - {a: E, b: D, delay: 2ms, metric: 2}

bfd: {idle_interval: 20ms}
timers: {hold_down: 200ms, wait_to_restore: 100ms}
recovery: {reoptimise: true}

lsps:
  - {name: voice, from: A, to: D, bandwidth: 10M, scheme: one-to-one}

faults:
  - {link: [C, D]}
repeat: 3
