# The fourth experiment of L. Jorge's thesis (Coimbra, 2007, section 6.5.4, and
# Tables 6.33, 6.37 and 6.42). The load swings every 10,000 requests. While the
# network is lightly used, LSPs get PL3; otherwise they get something cheaper.
# TT131 to TT134 are the single schemes.
#
#   mplslab study jorge-by-load
#
# At the published length, which is about 90 times as long:
#
#   mplslab study jorge-by-load --set study.requests=2700000 --set study.warmup=100000 --set study.replications=10
version: 1
name: jorge-by-load
description: "Study: a costly scheme under light load and a thrifty one under heavy load, on COST 239"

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
  warmup: 20000
  replications: 5
  arrival_rate: 0.2   # a second, times the load
  holding_time: 1000s
  request_size: {min: 1, max: 6}
  load: [1, 2, 3]
  fluctuation: {every: 10000, factors: [2.15, 0.65]}
  failures: {rate: 0.0005, repair_time: 1000s, one_way: true}
  as_published: true
  rule_sets:
    - {name: TT131, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: PL3, CT2: PL3, CT3: PL3}}]}]}
    - {name: TT132, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: PG3, CT2: PG3, CT3: PG3}}]}]}
    - {name: TT133, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: RL5, CT2: RL5, CT3: RL5}}]}]}
    - {name: TT134, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: PL2, CT2: PL2, CT3: PL2}}]}]}
    - name: TT121
      rules:
        - table: B.99
          rows:
            - {when: load <= 0.4, then: {CT0: RL4, CT1: PL3, CT2: PL3, CT3: PL3}}
            - {then: {CT0: RL4, CT1: RL5, CT2: RL5, CT3: RL5}}
    - name: TT141
      rules:
        - table: B.99
          rows:
            - {when: load <= 0.7, then: {CT0: RL4, CT1: PL3, CT2: PL3, CT3: PL3}}
            - {then: {CT0: RL4, CT1: RL5, CT2: RL5, CT3: RL5}}
    - name: TT123
      rules:
        - table: B.99
          rows:
            - {when: load <= 0.4, then: {CT0: RL4, CT1: PL3, CT2: PL3, CT3: PL3}}
            - {then: {CT0: RL4, CT1: PL2, CT2: PL2, CT3: PL2}}
    - name: TT125
      rules:
        - table: B.99
          rows:
            - {when: load <= 0.4, then: {CT0: RL4, CT1: PL3, CT2: PL3, CT3: PL3}}
            - {then: {CT0: RL4, CT1: PG3, CT2: PG3, CT3: PG3}}
