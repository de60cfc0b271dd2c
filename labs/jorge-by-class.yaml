# The second experiment of L. Jorge's thesis (Coimbra, 2007, section 6.5.2, and
# Tables D.16 to D.19). Each class gets the scheme that suits it: little blocking
# for CT1, short paths for CT2, and protection with little blocking for CT3.
# TT2, which gives them all PL2, is the best that one protection scheme does.
#
#   mplslab study jorge-by-class
#
# At the published length, which is about 90 times as long:
#
#   mplslab study jorge-by-class --set study.requests=2700000 --set study.warmup=100000 --set study.replications=10
version: 1
name: jorge-by-class
description: "Study: a scheme for each class on COST 239, against one for all"

topology:
  lab: cost239
  defaults: {capacity: 100M}

bandwidth: {model: mar, constraints: [0%, 30%, 30%, 30%], threshold: 10%, strict: true}

classes:
  - {name: CT0, ct: 0, share: 50%}
  - {name: CT1, ct: 1, share: 20%}
  - {name: CT2, ct: 2, share: 20%}
  - {name: CT3, ct: 3, share: 10%}

study:
  requests: 60000
  warmup: 5000
  replications: 5
  arrival_rate: 0.2   # a second, times the load
  holding_time: 1000s
  request_size: {min: 1, max: 6}
  load: [2, 3, 4]
  failures: {rate: 0.0005, repair_time: 1000s, one_way: true}
  as_published: true
  rule_sets:
    - {name: TT2, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: PL2, CT2: PL2, CT3: PL2}}]}]}
    - {name: TT61, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: RG2, CT2: PL3, CT3: PL2}}]}]}
    - {name: TT62, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: RG2, CT2: PL3, CT3: PL3}}]}]}
    - {name: TT63, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: RG2, CT2: PG3, CT3: PL2}}]}]}
    - {name: TT64, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: RG2, CT2: PG3, CT3: PL3}}]}]}
    - {name: TT67, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: PL2, CT2: PG3, CT3: PL2}}]}]}
