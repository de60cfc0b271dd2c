# The tests start someone else's BFD in X. No detection time is short enough for a busy host to run it out.
topology:
  links:
    - {a: A, b: X, delay: 1ms}
external: [X]
bfd: {interval: 40ms, multiplier: 9, idle_interval: 200ms}
