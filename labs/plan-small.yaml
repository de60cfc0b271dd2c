# The functional test of P. R. da Cunha Estante's MSc dissertation (PUCPR, 2008), section 7.2.
# Its figures are lost; the text leaves only these capacities. The delays are assumed.
# The best plan costs 5.894202, and no single failure overloads a link.
#
#   mplslab plan plan-small -w planned.yaml
#   mplslab run planned.yaml
version: 1
name: plan-small
description: Six demands over three branches, for mplslab plan (Estante, 2008)
topology:
  defaults: {delay: 1ms}
  nodes: [1, 2, 3, 4, 5]
  links:
    - {a: 1, b: 2, capacity: 1000M}
    - {a: 2, b: 5, capacity: 1000M}
    - {a: 1, b: 3, capacity: 2500M}
    - {a: 3, b: 5, capacity: 2500M}
    - {a: 1, b: 4, capacity: 2500M}
    - {a: 4, b: 5, capacity: 2500M}
lsps:
  - {name: d1, from: 1, to: 5, bandwidth: 600M}
  - {name: d2, from: 1, to: 5, bandwidth: 600M}
  - {name: d3, from: 1, to: 5, bandwidth: 600M}
  - {name: d4, from: 1, to: 5, bandwidth: 600M}
  - {name: d5, from: 1, to: 5, bandwidth: 600M}
  - {name: d6, from: 1, to: 5, bandwidth: 400M}
plan: {alpha: 1, beta: 1, chi: 0.1, population: 50, parent_rate: 20%, mutation_rate: 2%, stall_generations: 50}
