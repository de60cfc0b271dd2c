# Three ways of routing an LSP together with its shared detours, on the same
# requests: Kodialam and Lakshman's algorithm (LED), the same without its bound on
# an arc's cost (LEDb), and the improved one of L. Jorge's thesis (Coimbra, 2007,
# section 3.2.4), ILED. ILED-safe is the variant that mplslab uses by default.
#
# The traffic and the length are the thesis's. Its network survives only in a lost
# figure, so this one is made up, with as many routers and links: a ring with
# chords. The order of the results can be compared with the thesis's, and their size cannot.
#
#   mplslab study local-sharing
version: 1
name: local-sharing
description: "Study: the original and the improved algorithm for shared local protection"

topology:
  defaults: {capacity: 100M}
  links:
    - {a: 0, b: 1}
    - {a: 1, b: 2}
    - {a: 2, b: 3}
    - {a: 3, b: 4}
    - {a: 4, b: 5}
    - {a: 5, b: 6}
    - {a: 6, b: 7}
    - {a: 7, b: 8}
    - {a: 8, b: 9}
    - {a: 9, b: 10}
    - {a: 10, b: 11}
    - {a: 11, b: 12}
    - {a: 12, b: 13}
    - {a: 13, b: 14}
    - {a: 14, b: 0}
    - {a: 0, b: 4}
    - {a: 1, b: 5}
    - {a: 2, b: 6}
    - {a: 3, b: 7}
    - {a: 4, b: 8}
    - {a: 5, b: 9}
    - {a: 6, b: 10}
    - {a: 7, b: 11}
    - {a: 8, b: 12}
    - {a: 9, b: 13}
    - {a: 10, b: 14}
    - {a: 11, b: 0}
    - {a: 12, b: 1}

classes:
  - {name: protected}

rules:
  - table: B.99
    rows:
      - then: {protected: one-to-one-shared}

study:
  requests: 10001
  warmup: 2500
  replications: 10
  arrival_rate: 0.15   # 150 Erlang
  holding_time: 1000s
  request_size: {min: 6, max: 9}
  as_published: true
  rule_sets:
    - {name: ILED, sharing: {algorithm: iled}}
    - {name: ILED-safe, sharing: {algorithm: iled-safe}}
    - {name: LEDb, sharing: {algorithm: ledb}}
    - {name: LED, sharing: {algorithm: led}}
