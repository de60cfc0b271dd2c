# A failure between autonomous systems, on figure 3.2 of E. Silva's MSc thesis (Universidade Nova de Lisboa, 2010), as
# rebuilt from its text. B reaches its customer A directly. C goes through B, which it prefers to its provider D. When
# A-B fails, B falls back on its backup link, by way of C and D. C still sends to B until B's notice reaches it, so for
# a moment packets go back and forth between the two.
#
# To compare with a fault that is seen at once:
#   mplslab run interdomain-failure --set faults.0.kind=carrier
version: 1
name: interdomain-failure
description: Traffic moves to a backup peer when the link to a customer fails

topology:
  defaults: {rate: 1M, delay: 10ms}
  nodes: [A, B, C, D]
  links:
    - {a: A, b: B, relationship: customer}
    - {a: B, b: C, relationship: backup}
    - {a: D, b: C, relationship: provider}
    - {a: D, b: A, relationship: provider}

bfd: {interval: 10ms, multiplier: 3, idle_interval: 20ms}

interdomain:
  engineering: [none] # each AS has one next hop, so there is nothing to rebalance
  lead: 500ms
  duration: 1s
  flows:
    - {name: B-A, from: B, to: A, rate: 200k, size: 125}
    - {name: C-A, from: C, to: A, rate: 200k, size: 125}

faults:
  - {link: [A, B], kind: silent}
repeat: 3

expect:
  - {metric: outage, max: 100ms}
  - {metric: loss_after, max: 0%}
