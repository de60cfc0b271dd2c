# A failure overloads a surviving link, and traffic engineering relieves it. O splits 1,800 kbit/s evenly among V1, V2
# and V3, and P adds 120 at V2, so V2-X carries 720 of its 1,000. When V3-X fails, O splits between the other two, and
# V2-X is offered 1,020. With no engineering it stays full. Each algorithm moves O's traffic to V1, which has room.
#
# To lose the whole of V3 instead:
#   mplslab run interdomain-rebalance --set 'faults=[{node: V3}]'
#
# Load is counted in whole packets, and 72% is close to the 75% at which a link is overloaded. Small packets and a long
# window make one packet 1% of a window.
version: 1
name: interdomain-rebalance
description: A failure overloads a surviving link, and three algorithms relieve it

topology:
  defaults: {rate: 10M, delay: 10ms}
  links:
    - {a: O, b: V1, relationship: provider}
    - {a: O, b: V2, relationship: provider}
    - {a: O, b: V3, relationship: provider}
    - {a: P, b: V2, relationship: provider}
    - {a: V1, b: X, relationship: provider, rate: 3M}
    - {a: V2, b: X, relationship: provider, rate: 1M}
    - {a: V3, b: X, relationship: provider, rate: 1M}
    - {a: X, b: D, relationship: provider}

bfd: {interval: 10ms, multiplier: 3, idle_interval: 20ms}

interdomain:
  window: 200ms
  lead: 400ms
  duration: 2s
  flows:
    - {name: O, from: O, to: D, rate: 1800k, size: 250}
    - {name: P, from: P, to: D, rate: 120k, size: 250}

faults:
  - {link: [V3, X], kind: silent}

expect:
  - {metric: loss_after, max: 0%}
  - {metric: relief, max: 1s}
