# Links that look independent on the map can lie in one duct: a shared risk link
# group.
#
#         B          A - D and A - B leave A in the same duct.
#       // \         Both LSPs go straight from A to D, in 1 ms.
#      A ==== D      The way by B takes 2 ms, and the way by C 8 ms.
#       \    /
#        - C -
#
# The shortest backup, by B, would be cut with the working path. The controller
# knows of the duct, so the backups go by C. When the duct is cut, the outage is
# that of a single link: 20 to 30 ms of detection and 1 ms in flight. The price
# is 7 ms more delay, which shows in the gap.
#
# Now keep the duct a secret, and cut the same two links. The backups go by B,
# and die with the working path:
#
#     --set topology.links.1.srlg= --set 'faults=[{together: [{link: [A, D]}, {link: [A, B]}]}]'
version: 1
name: srlg
description: Two links in one duct, and backups that keep out of it

topology:
  links:
    - {a: A, b: D, delay: 1ms, srlg: duct}
    - {a: A, b: B, delay: 1ms, srlg: duct}
    - {a: B, b: D, delay: 1ms}
    - {a: A, b: C, delay: 4ms, metric: 4}
    - {a: C, b: D, delay: 4ms, metric: 4}

bfd: {idle_interval: 20ms}

lsps:
  - {name: detours, from: A, to: D, bandwidth: 10M, scheme: one-to-one}
  - {name: standby, from: A, to: D, bandwidth: 10M, scheme: path}

faults:
  - {srlg: duct}
repeat: 5
