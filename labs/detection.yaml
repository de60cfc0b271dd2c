# With a backup ready, an outage is mostly the time that it takes to notice.
#
#     A - B - C      The LSP follows A B C, and its standby A D C.
#      \     /       Each link takes 1 ms. B - C is cut twice: silently, and
#       - D -        with loss of carrier.
#
# Look at the detection phase. Loss of carrier is seen in about a millisecond.
# A silent cut is seen when BFD has heard nothing for three intervals. The last
# packet came up to one interval before the cut, so that takes 20 to 30 ms.
#
#     Try                                  silent          carrier
#     --set bfd.interval=50ms              100 to 150 ms   as before
#     --set bfd.multiplier=5               40 to 50 ms     as before
#     --set recovery.detection=bfd         20 to 30 ms     20 to 30 ms
#     --set recovery.detection=carrier     never           as before
#     --set recovery.detection=hello       25 to 35 ms     25 to 35 ms
#     --set recovery.detection=lsp-bfd     about 30 ms     about 30 ms
#
# RSVP Hello waits for 3.5 of its intervals. With lsp-bfd the session runs from
# A to C, so B does nothing and A finds out for itself. Shorter timers are not
# free: at --set bfd.interval=3.3ms a busy host takes healthy links for dead.
version: 1
name: detection
description: BFD, carrier, RSVP Hello and BFD over the LSP, and their timers

topology:
  defaults: {delay: 1ms}
  links:
    - {a: A, b: B}
    - {a: B, b: C}
    - {a: A, b: D, metric: 2}
    - {a: D, b: C, metric: 2}

bfd: {interval: 10ms, multiplier: 3, idle_interval: 20ms}
rsvp: {hello_interval: 10ms}
recovery: {detection: [bfd, carrier]}

lsps:
  - {name: standby, from: A, to: C, bandwidth: 10M, scheme: path}

faults:
  - {link: [B, C], kind: silent}
  - {link: [B, C], kind: carrier}
repeat: 5
