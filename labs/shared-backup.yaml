# Two LSPs that no single failure can cut together may share one backup
# reservation. Every link has 100 Mbit/s, and each LSP wants 60.
#
#     A --------- B        north follows A B, and south C D.
#      \         /         Both standbys cross X - Y.
#       X ----- Y
#      /         \
#     C --------- D
#
# X reserves 60 Mbit/s toward Y, not 120, and either LSP recovers as fast as
# with a standby of its own. Without sharing, south gets no backup:
#
#     mplslab run shared-backup --schemes path,path-shared
version: 1
name: shared-backup
description: Two standbys share one reservation

topology:
  defaults: {capacity: 100M, delay: 2ms}
  links:
    - {a: A, b: B}
    - {a: C, b: D}
    - {a: A, b: X}
    - {a: C, b: X}
    - {a: X, b: Y}
    - {a: Y, b: B}
    - {a: Y, b: D}

bfd: {idle_interval: 20ms}
timers: {give_up: 300ms}

lsps:
  - {name: north, from: A, to: B, bandwidth: 60M, scheme: path-shared}
  - {name: south, from: C, to: D, bandwidth: 60M, scheme: path-shared}

faults:
  - {each: link}
repeat: 5
