# Protect only what is likely to fail. The LSP follows A B C D and is rerouted by
# its ingress, which reserves nothing beforehand. But B - C is fragile, and a
# rule of stage C gives that hop a detour.
#
#     A - B - C - D        Every link takes 3 ms.
#     |   |   |   |
#     E - F - G - H
#
# A cut of B - C costs only detection and what was on the link. A cut of either
# other hop also costs a round trip on a new path.
#
# To see the price of protecting every hop:
#
#     --set 'rules.1.rows.0.then.EF={add: one-to-one}'
version: 1
name: hybrid
description: A rule of stage C protects only the fragile hop

topology:
  defaults: {delay: 3ms}
  links:
    - {a: A, b: B}
    - {a: B, b: C, failure_probability: 0.05}
    - {a: C, b: D}
    - {a: E, b: F}
    - {a: F, b: G}
    - {a: G, b: H}
    - {a: A, b: E}
    - {a: B, b: F}
    - {a: C, b: G}
    - {a: D, b: H}

bfd: {idle_interval: 20ms}

classes:
  - {name: EF, dscp: 46}
rules:
  - table: B.99
    rows:
      - then: {EF: reroute}
  - table: C.10
    rows:
      - then: {EF: {add: one-to-one, where: hop.failure_probability > 0.01}}

lsps:
  - {name: voice, from: A, to: D, class: EF, bandwidth: 10M}

faults:
  - {each: link}
repeat: 3
