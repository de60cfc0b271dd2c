# The rule set TT201 of L. Jorge's thesis (Coimbra, 2007, Tables 6.47 to 6.50)
# on the COST 239 network. It comes to this:
#
#   CT0  local-reroute-unreserved
#   CT1  local-reroute up to a load of 0.4, and reroute above it
#   CT2  one-to-one-retry up to a load of 0.4, and path above it
#   CT3  one-to-one-shared on more than 2 hops, and otherwise as CT2
#
# The thesis leaves cells in it that never fire, on purpose, and `check` finds them.
#
#   mplslab explain tt201 --class CT3 --given hops=2 --given load=0.5
#   mplslab check tt201
#   mplslab study tt201
version: 1
name: tt201
description: The thesis's rule set TT201, which chooses by class, length and load, on COST 239

topology:
  lab: cost239
  defaults: {capacity: 100M}

bfd: {idle_interval: 20ms}
timers: {wait_to_restore: 50ms}

bandwidth: {model: mar, constraints: [0%, 30%, 30%, 30%], threshold: 10%, strict: true}

classes:
  - {name: CT0, ct: 0, share: 50%}
  - {name: CT1, ct: 1, share: 20%}
  - {name: CT2, ct: 2, share: 20%}
  - {name: CT3, ct: 3, share: 10%}

rules:
  - table: A.99   # Table 6.47
    rows:
      - then: {CT0: {use: RL4, goto: F}, CT1: rerouting, CT2: protection, CT3: protection}

  - table: B.10   # Table 6.48: by length
    rows:
      - when: hops <= 2
        then: {CT0: {use: RG1, goto: F}, CT3: PG3}
      - when: hops > 2
        then: {CT0: {use: RL4, goto: F}, CT3: {use: PL2, goto: F}}

  - table: B.20   # Table 6.49: by model and load
    rows:
      - when: model == "protection" and load <= 0.4
        then: {CT1: {use: PL2, goto: F}, CT2: {use: PL3, goto: F}, CT3: {use: PL3, goto: F}}
      - when: model == "protection"
        then: {CT2: {use: PG3, goto: F}, CT3: {use: PG3, goto: F}}
      - when: model == "rerouting" and load <= 0.4
        then: {CT1: {use: RL5, goto: F}}

  - table: B.99   # Table 6.50
    rows:
      - then: {CT0: {use: RL4, goto: F}, CT1: {use: RG2, goto: F}, CT2: {use: PG3, goto: F}, CT3: {use: PG1, goto: F}}

# London to Vienna is three hops, and Paris to Vienna two.
lsps:
  - {name: london-ct0, from: London, to: Vienna, class: CT0, bandwidth: 4M}
  - {name: london-ct1, from: London, to: Vienna, class: CT1, bandwidth: 4M}
  - {name: london-ct2, from: London, to: Vienna, class: CT2, bandwidth: 4M}
  - {name: london-ct3, from: London, to: Vienna, class: CT3, bandwidth: 4M}
  - {name: paris-ct3, from: Paris, to: Vienna, class: CT3, bandwidth: 4M}

faults:
  - {each: link}
repeat: 3

# The thesis's traffic (section 6.5.5), at a tenth of its length and three of its eight loads.
study:
  requests: 280000
  warmup: 10000
  replications: 4
  arrival_rate: 0.2
  holding_time: 1000s
  request_size: {min: 1, max: 6}
  load: [1, 1.5, 2]
  fluctuation: {every: 10000, factors: [2.15, 0.65]}
  failures: {rate: 0.0005, repair_time: 1000s, one_way: true}
  as_published: true
