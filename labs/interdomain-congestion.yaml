# Traffic engineering between autonomous systems, on figure 4.1 of E. Silva's MSc thesis (Universidade Nova de
# Lisboa, 2010), as rebuilt from its tables. O1 splits its 720 kbit/s evenly among V1, V2 and Y, and Y splits its part
# again. With O3's 700 kbit/s, V2 is offered 1,060 kbit/s for a link of 1,000, and V1 only 360. X sees the overload
# and asks the origins to move: the rates become 697 and 723 kbit/s, and the loss stops.
#
# one-origin asks only the heaviest origin, O3, which has no other way:
#   mplslab run interdomain-congestion --set interdomain.engineering=one-origin
# With other rates, one message of classes turns 420 and 820 kbit/s into 700 and 540:
#   mplslab run interdomain-congestion --set interdomain.engineering=classes --set interdomain.flows.O1.rate=840k --set interdomain.flows.O3.rate=400k
#
# Load is counted in whole packets. 72.3% is close to the 75% at which a link is overloaded, so the packets are small
# and the window is long: one packet is then 0.8% of a window, and not the 4% that the defaults give.
version: 1
name: interdomain-congestion
description: An overloaded AS asks the origins of its traffic to rebalance it

topology:
  defaults: {rate: 1M, delay: 10ms}
  links:
    - {a: O1, b: V1, relationship: provider}
    - {a: O1, b: V2, relationship: provider}
    - {a: O1, b: Y, relationship: provider}
    - {a: O2, b: Y, relationship: provider}
    - {a: O2, b: V2, relationship: provider}
    - {a: O3, b: V2, relationship: provider}
    - {a: Y, b: V1, relationship: provider}
    - {a: Y, b: V2, relationship: provider}
    - {a: V1, b: X, relationship: provider}
    - {a: V2, b: X, relationship: provider}
    - {a: X, b: D1, relationship: provider, rate: 10M}

bfd: {interval: 50ms, idle_interval: 50ms}

interdomain:
  engineering: [many-origins]
  window: 250ms
  duration: 4s
  flows:
    - {name: O1, from: O1, to: D1, rate: 720k, size: 250}
    - {name: O3, from: O3, to: D1, rate: 700k, size: 250}

expect:
  - {metric: loss_after, max: 0%}
  - {metric: relief, max: 1500ms}
