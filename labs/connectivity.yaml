# Recovery by an ingress that never learns where the fault is.
#
#       A --- B      Each ingress has up to three detours, each by way of a third router.
#      /       \     It knows only which of them BFD holds up, and takes the first.
#     E         C
#      \       /     From A to B they are A-B-C-B, A-E-A-B and A-E-D-C-B. Only the
#       `- D -'      third keeps off the link from A to B.
#
# From A to C, both detours are the walk A-E-D-C, so the first always wins.
version: 1
name: connectivity
description: A ring on which the ingress tries ranked detours until one is alive

topology:
  defaults: {delay: 1ms}
  links:
    - {a: A, b: B}
    - {a: B, b: C}
    - {a: C, b: D}
    - {a: D, b: E}
    - {a: E, b: A}

bfd: {idle_interval: 20ms}
recovery: {detours: 3}

lsps:
  - {name: near, from: A, to: B, bandwidth: 10M, scheme: connectivity-detour}
  - {name: far, from: A, to: C, bandwidth: 10M, scheme: connectivity-detour}

faults:
  - {link: [A, B]}
  - {link: [B, C]}
repeat: 10
