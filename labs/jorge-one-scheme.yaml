# The first experiment of L. Jorge's thesis (Coimbra, 2007, section 6.5.1, and
# Tables D.1 to D.5). CT1 to CT3 all get one scheme, and no scheme is best on
# every measure. `mplslab schemes` has the names behind the thesis's codes.
#
#   mplslab study jorge-one-scheme
#
# At the published length, which is about 90 times as long:
#
#   mplslab study jorge-one-scheme --set study.requests=2700000 --set study.warmup=100000 --set study.replications=10
version: 1
name: jorge-one-scheme
description: "Study: seven schemes on COST 239, each given to every class but best effort"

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
    - {name: PG3, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: PG3, CT2: PG3, CT3: PG3}}]}]}   # TT13
    - {name: PG1, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: PG1, CT2: PG1, CT3: PG1}}]}]}   # TT3
    - {name: PL1, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: PL1, CT2: PL1, CT3: PL1}}]}]}   # TT1
    - {name: PL3, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: PL3, CT2: PL3, CT3: PL3}}]}]}   # TT11
    - {name: PL2, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: PL2, CT2: PL2, CT3: PL2}}]}]}   # TT2
    - {name: RG2, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: RG2, CT2: RG2, CT3: RG2}}]}]}   # TT4
    - {name: RL5, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: RL5, CT2: RL5, CT3: RL5}}]}]}   # TT5
