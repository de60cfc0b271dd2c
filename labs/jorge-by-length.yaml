# The third experiment of L. Jorge's thesis (Coimbra, 2007, section 6.5.3, and
# Tables 6.25, 6.27 and 6.28). A short path is protected from end to end, and a long
# one, whose ingress would hear of a fault late, hop by hop. TT14, TT11 and TT8 are
# the single schemes that TT84 and TT82 mix.
#
#   mplslab study jorge-by-length
#
# At the published length, which is about 90 times as long:
#
#   mplslab study jorge-by-length --set study.requests=2700000 --set study.warmup=100000 --set study.replications=10
version: 1
name: jorge-by-length
description: "Study: global protection for short paths and local for long ones, on COST 239"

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
    - {name: TT14, rules: [{table: B.99, rows: [{then: {CT0: RG1, CT1: PG3, CT2: PG3, CT3: PG3}}]}]}
    - {name: TT11, rules: [{table: B.99, rows: [{then: {CT0: RL4, CT1: PL3, CT2: PL3, CT3: PL3}}]}]}
    - {name: TT8, rules: [{table: B.99, rows: [{then: {CT0: RG1, CT1: PG1, CT2: PG1, CT3: PG1}}]}]}
    - name: TT84
      rules:
        - table: B.99
          rows:
            - {when: hops <= 2, then: {CT0: RG1, CT1: PG3, CT2: PG3, CT3: PG3}}
            - {then: {CT0: RL4, CT1: PL3, CT2: PL3, CT3: PL3}}
    - name: TT82
      rules:
        - table: B.99
          rows:
            - {when: hops <= 2, then: {CT0: RG1, CT1: PG1, CT2: PG1, CT3: PG1}}
            - {then: {CT0: RL4, CT1: PL3, CT2: PL3, CT3: PL3}}
