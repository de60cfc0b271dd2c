# A plan that fits while nothing fails, and overloads a link when something does.
# Five demands of 600 Mbit/s and one of 400 go from 1 to 5, as in Estante's
# functional test (MSc dissertation, PUCPR, 2008). Standbys reserve nothing.
#
#       2         1 Gbit/s
#     /   \
#    1--3--5      2.5 Gbit/s
#     \   /
#       4         2.5 Gbit/s
#
# When router 3 or one of its links fails, d2 joins d1 by way of 2. That offers
# 1200 to a link of 1000, and together they lose a sixth. No other failure loses
# anything, although the same link is exactly full when router 4 fails.
#
# Loads and rates are a hundredth of those figures. The rates have a margin of
# 3.7% for labels, framing and probes, and 32 kbit/s for BFD.
# To share the loss evenly between the two, try
# --set 'lsps.d1.load={rate: 6M, arrivals: poisson}' --set 'lsps.d2.load={rate: 6M, arrivals: poisson}'
version: 1
name: plan-overloaded
description: A plan whose standbys overload a link, with measured loads and loss beside the predicted ones

topology:
  defaults: {capacity: 2.5G, rate: 25.957M, queue: 20ms, delay: 1ms}
  links:
    - {a: "1", b: "2", capacity: 1G, rate: 10.402M}
    - {a: "1", b: "3"}
    - {a: "1", b: "4"}
    - {a: "2", b: "5", capacity: 1G, rate: 10.402M}
    - {a: "3", b: "5"}
    - {a: "4", b: "5"}

bfd: {interval: 20ms, multiplier: 3, idle_interval: 20ms}
probes: {interval: 10ms}
tolerance: 10ms
dwell: 1s
repeat: 1

lsps:
  - {name: d1, from: "1", to: "5", bandwidth: 600M, load: 6M, path: ["1", "2", "5"], standby: ["1", "3", "5"], scheme: path-unreserved}
  - {name: d2, from: "1", to: "5", bandwidth: 600M, load: 6M, path: ["1", "3", "5"], standby: ["1", "2", "5"], scheme: path-unreserved}
  - {name: d3, from: "1", to: "5", bandwidth: 600M, load: 6M, path: ["1", "3", "5"], standby: ["1", "4", "5"], scheme: path-unreserved}
  - {name: d4, from: "1", to: "5", bandwidth: 600M, load: 6M, path: ["1", "4", "5"], standby: ["1", "3", "5"], scheme: path-unreserved}
  - {name: d5, from: "1", to: "5", bandwidth: 600M, load: 6M, path: ["1", "4", "5"], standby: ["1", "3", "5"], scheme: path-unreserved}
  - {name: d6, from: "1", to: "5", bandwidth: 400M, load: 4M, path: ["1", "4", "5"], standby: ["1", "2", "5"], scheme: path-unreserved}

faults:
  - {each: link}
  - {each: node}
