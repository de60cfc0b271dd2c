# The tests start a router in X that has no BFD.
topology:
  defaults: {delay: 1ms}
  links:
    - {a: A, b: X}
    - {a: X, b: B}
    - {a: B, b: C}
    - {a: A, b: C, metric: 9}
external: [{name: X, bfd: false}]
bfd: {interval: 40ms, multiplier: 5, idle_interval: 40ms}
lsps:
  - {name: through, from: A, to: C, path: [A, X, B, C], scheme: path}
  - {name: out, from: C, to: X, path: [C, B, X], scheme: none}
