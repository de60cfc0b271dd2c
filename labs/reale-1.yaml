# The first scenario of R. Reale's thesis (UNIFACS, 2011, section 3.5). The highest
# class starts first and asks for most. Russian Dolls holds it to 40% of each link,
# however idle the rest is, and AllocCT-Sharing lends it the rest.
#
#   mplslab study reale-1
#   mplslab study reale-1 --only rdm,allocct-listing --set study.replications=5   # as published
#
# The network is that of the program in the thesis's annex. That program decides
# 999 requests, of which the first of each stream asks for nothing, so 990 count.
version: 1
name: reale-1
description: "Study: Russian Dolls against AllocCT-Sharing, when the highest class has most of the traffic"

topology:
  defaults: {capacity: 622M}
  links:
    - {name: A, a: 1, b: 2, one_way: true}
    - {name: B, a: 2, b: 3, one_way: true}
    - {name: C, a: 1, b: 3, one_way: true}
    - {name: D, a: 1, b: 4, one_way: true}
    - {name: E, a: 4, b: 5, one_way: true}
    - {name: F, a: 5, b: 3, one_way: true}

classes:
  - {name: CT0, ct: 0}
  - {name: CT1, ct: 1}
  - {name: CT2, ct: 2}

rules:
  - table: B.99
    rows:
      - then: {CT0: none, CT1: none, CT2: none}

study:
  requests: 990
  warmup: 0
  replications: 100
  holding_time: 150s
  request_size: {min: 5, max: 19}
  streams:
    - {from: 1, to: 3, class: CT0, gap: 4s, start: 500s, priority: {min: 0, max: 2}}
    - {from: 1, to: 3, class: CT1, gap: 2s, start: 300s, priority: {min: 0, max: 2}}
    - {from: 1, to: 3, class: CT2, gap: 1s, priority: {min: 0, max: 2}}
    - {from: 2, to: 3, class: CT0, gap: 20s, start: 500s, priority: {min: 0, max: 2}}
    - {from: 2, to: 3, class: CT1, gap: 22s, start: 300s, priority: {min: 0, max: 2}}
    - {from: 2, to: 3, class: CT2, gap: 24s, priority: {min: 0, max: 2}}
    - {from: 4, to: 3, class: CT0, gap: 20s, start: 500s, priority: {min: 0, max: 2}}
    - {from: 4, to: 3, class: CT1, gap: 22s, start: 300s, priority: {min: 0, max: 2}}
    - {from: 4, to: 3, class: CT2, gap: 24s, priority: {min: 0, max: 2}}
  rule_sets:
    - name: rdm
      bandwidth: &rdm {model: rdm, constraints: [100%, 70%, 40%], preemption: class, victims: drop}
    - name: allocct
      bandwidth: &allocct {model: allocct, constraints: [100%, 70%, 40%], routing: loan-cspf, victims: drop}
    # As the thesis's program has it, where that differs from its text.
    - name: allocct-listing
      bandwidth: {<<: *allocct, profile: listing}
    # Not in the thesis: this tells what is due to the routing from what is due to the model.
    - name: rdm-loan-cspf
      bandwidth: {<<: *rdm, routing: loan-cspf}
