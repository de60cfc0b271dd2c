# Chapter 5 of E. Silva, "Engenharia de Tráfego Leve ao Nível do Inter-Domínio" (MSc thesis, Universidade Nova de
# Lisboa, 2010): 110 random scenarios on 54 autonomous systems, with no traffic engineering and with each algorithm.
#
# The thesis lists its ASes (table 5.1) and not its links, so those come from a file of CAIDA's AS Relationships
# Dataset, https://www.caida.org/catalog/datasets/as-relationships/, which has terms of use of its own. published.md has
# the figures for serial-1 of 2011-01-01. Unpack that beside this file, or name your copy:
#
#   mplslab study docs/silva.yaml --set topology.file=20110101.as-rel.txt
version: 1
name: silva
description: "Study: three algorithms of inter-domain traffic engineering on 54 ASes"

topology:
  file: 20110101.as-rel.txt
  defaults: {rate: 1M, delay: 10ms}

recovery: {detection: [carrier]} # the thesis's links carry no BFD, and none fails

interdomain:
  overload: 75%
  origin_share: 20%
  max_weight: 100
  bands: 4
  duration: 5s
  ases: [
    8708, 6939, 2497, 3549, 12956, 6830, 4323, 9002, 5400, 4766, 6762, 22773, 5413, 1299, 174, 8657, 3303, 3216,
    1273, 19151, 2828, 13237, 2516, 3786, 8928, 286, 6539, 3491, 20932, 6461, 7018, 701, 2860, 3561, 702, 209,
    5511, 3257, 1239, 3356, 3320, 2914, 6453, 9186, 13156, 12542, 3243, 15525, 15457, 42863, 35038, 34873, 25253, 43643]
  scenarios:
    count: 110
    origins: 4
    rate: 800k
    size: 500
    stagger: 100ms
    # The thesis draws from 20 upper and 9 lower ASes, which it does not name. These are its table's first 43 and last 11.
    from: [
      8708, 6939, 2497, 3549, 12956, 6830, 4323, 9002, 5400, 4766, 6762, 22773, 5413, 1299, 174, 8657, 3303, 3216,
      1273, 19151, 2828, 13237, 2516, 3786, 8928, 286, 6539, 3491, 20932, 6461, 7018, 701, 2860, 3561, 702, 209,
      5511, 3257, 1239, 3356, 3320, 2914, 6453]
    to: [9186, 13156, 12542, 3243, 15525, 15457, 42863, 35038, 34873, 25253, 43643]
